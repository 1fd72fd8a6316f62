"""Spark's settings, as Python gives them and as the server takes them."""


def setting_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
