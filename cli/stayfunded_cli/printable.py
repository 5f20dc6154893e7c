"""Users' text made safe for a terminal."""


def printable(text: str) -> str:
    """The text with each control character spelt out, so that none can move the cursor."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
