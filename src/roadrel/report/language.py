"""The report's language.

Stages and figures write English. A catalogue pairs each sentence, with {} where its values stand,
with its translation, so a change of language recomputes nothing.
"""

import re
from importlib.resources import files

import yaml
from markupsafe import Markup

# A note ends with the study key that changes it, which stays as it is.
KEY_AT_END = re.compile(r"(.*) \(((?:[a-z_]+|\{\})(?:[.,] ?[^()]+)?)\)\.", re.DOTALL)


class _Catalogue:
    def __init__(self, entries: dict[str, str]) -> None:
        self.exact = {english: own for english, own in entries.items() if "{" not in english}
        patterned = sorted(
            entries.keys() - self.exact.keys(), key=lambda english: (-len(english), english)
        )
        self.patterns = [
            (
                re.compile(
                    re.escape(english).replace(r"\{\}", "(.*?)").replace(r"\{n\}", r"([\d,.%]+)"),
                    re.DOTALL,
                ),
                entries[english],
            )
            for english in patterned
        ]

    def find(self, text: str) -> tuple[str, tuple[str, ...]] | None:
        if text in self.exact:
            return self.exact[text], ()
        return next(
            (
                (own, match.groups())
                for pattern, own in self.patterns
                if (match := pattern.fullmatch(text))
            ),
            None,
        )


class Language:
    """Call it with a sentence. What the catalogue lacks stays in English."""

    def __init__(self, code: str) -> None:
        self.code = code
        entries = (
            {}
            if code == "en"
            else yaml.load(
                files(__package__).joinpath(f"{code}.yaml").read_bytes(), yaml.BaseLoader
            )
        )
        self._sentences, self._phrases = (
            _Catalogue(entries.get(part, {})) for part in ("sentences", "phrases")
        )

    def __call__(self, text: str) -> str:
        """Markup stays markup: its values are escaped already, and no translation holds a tag."""
        if self.code == "en":
            return text
        plain, ending = re.sub(r"[ \n]+", " ", text).strip(), ""
        if keyed := KEY_AT_END.fullmatch(plain):
            plain, ending = keyed[1] + ".", f"（{keyed[2]}）"
        if not (found := self._sentences.find(plain)):
            return self.name(text)
        result = found[0].format(*map(self.name, found[1])) + ending
        return Markup(result) if isinstance(text, Markup) else result

    def name(self, text: str) -> str:
        """A name or a part of a sentence. Only those that roadrel makes up are translated."""
        if not (found := self._phrases.find(text)):
            return text
        result = found[0].format(*map(self.name, found[1]))
        return Markup(result) if isinstance(text, Markup) else result
