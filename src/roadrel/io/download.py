"""Whole downloads or none: bounded retries, and no partial file."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar
from urllib.parse import unquote, urlsplit

import requests

from roadrel.errors import DownloadError

_Result = TypeVar("_Result")
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_LONGEST_WAIT_S = 300


@dataclass(frozen=True)
class Patience:
    timeout_s: float
    retries: int
    retry_wait_s: float


class PassingFaultError(Exception):
    """A fault that asking again may cure. `wait_s` is the wait that the server asked for."""

    def __init__(self, cause: str, wait_s: float = 0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


def check_status(response: requests.Response) -> None:
    status = f"the server answered {response.status_code} {response.reason}"
    if response.status_code in _PASSING_STATUSES:
        asked = response.headers.get("Retry-After", "")
        raise PassingFaultError(status, float(asked) if asked.isdecimal() else 0)
    if response.status_code == 206:
        raise PassingFaultError(f"{status}, a partial reply")
    if response.status_code != 200:
        raise DownloadError(f"{response.url.partition('?')[0]}: {status}. Check the address.")


def with_retries(
    address: str, ask: Callable[[], _Result], patience: Patience, say: Callable[[str], None]
) -> _Result:
    for attempt in range(patience.retries + 1):
        try:
            return ask()
        except PassingFaultError as error:
            fault = error
        except requests.exceptions.ChunkedEncodingError:
            fault = PassingFaultError("the reply broke off, so it is partial")
        except requests.RequestException as error:
            timed_out = isinstance(error, requests.Timeout) or "timed out" in str(error)
            fault = PassingFaultError(
                f"the request timed out after {patience.timeout_s:g} s"
                if timed_out
                else f"the server cannot be reached ({type(error).__name__})"
            )
        if attempt < patience.retries:
            wait = min(max(patience.retry_wait_s * 2**attempt, fault.wait_s), _LONGEST_WAIT_S)
            say(f"{address}: {fault}; asking again in {wait:g} s")
            time.sleep(wait)
    raise DownloadError(
        f"{address}: {fault}. Nothing was kept of {patience.retries + 1} tries. Try later, raise "
        "download.timeout_s, or download an extract and give that file as the source."
    )


def download_file(url: str, folder: Path, patience: Patience, say: Callable[[str], None]) -> Path:
    """Save the URL in the folder, under the last part of its path."""
    name = re.sub(r"[^\w.-]", "_", Path(unquote(urlsplit(url).path)).name).strip(".")
    path = folder / (name[-100:] or "download")

    def ask() -> None:
        with requests.get(url, stream=True, timeout=patience.timeout_s) as response:
            check_status(response)
            with path.open("wb") as file:
                said = time.monotonic()
                for chunk in response.iter_content(1 << 16):
                    file.write(chunk)
                    if time.monotonic() - said > 10:
                        said = time.monotonic()
                        say(f"downloaded {file.tell() / 1e6:,.0f} MB")

    try:
        with_retries(url, ask, patience, say)
    except DownloadError:
        path.unlink(missing_ok=True)
        raise
    return path
