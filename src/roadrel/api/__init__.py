"""The public functions, on named nodes. `roadrel` itself exports them."""
