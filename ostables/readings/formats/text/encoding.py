"""Detecting a file's encoding, and decoding its bytes."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from typing import IO

from ostables.readings.formats.source import chunks, opening
from ostables.readings.refusal import Refusal, Way
from ostables.readings.request import fold
from ostables.readings.units import is_unit

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Commonest first, as that order breaks ties.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950"),
    *("cp1253", "cp1254", "cp1257", "cp1255", "cp1256", "cp1258", "cp874"),
    *("iso8859_2", "iso8859_15", "iso8859_5", "iso8859_7", "koi8_u", "euc_jp"),
    *("cp850", "cp852", "cp866", "cp437", "mac_roman", "mac_latin2", "mac_cyrillic"),
)
# The starts of common headings that cp1252 would show as other letters.
_COMMON_WORDS = (
    *("napięci", "wartoś", "prąd", "ciśnien", "długoś", "napětí", "měřen", "hőmérs"),
    *("напр", "значен", "ток", "струм", "темпер", "вимір", "измер", ",мв", "τάση"),
)
_CYRILLIC_WORD = re.compile("№|[А-яІЇЄҐіїєґ][а-яіїєґё]{2,}")
_ASCII_AND_SYMBOLS = re.compile("[\0-\x7f°℃µμΩ±²³·–—’\xa0]*")
# What digits become in UTF-16 or UTF-32 after a lost byte, or where plain ASCII was appended.
_DIGIT_PAIRS = "".join(
    chr(256 * high + low) for high in b".,0123456789" for low in b"\0\n.,0123456789"
)
_SHIFTED_DIGITS = re.compile(
    rf"(?![\u3000\u0a00\u0d00])[{_DIGIT_PAIRS}\u0a00\u0d00]{{3}}|\\x00\\x00\\x00\\x3\d|\\x00\\x00\\x3\d\\x00"
)
_CONTROL_BYTES = re.compile(rb"[\x00\x01\x04-\x08\x0e-\x19]")  # not the STX and ETX of serial lines


def decode(stream: IO[bytes], encoding: str) -> Iterator[str]:
    """Yield the stream's text in pieces, with every kind of line ending as a line feed."""
    # Escapes keep undecodable bytes distinct, and visible in a message.
    characters = codecs.getincrementaldecoder(encoding)("backslashreplace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    is_wide, line = codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")), 1
    try:
        for piece in map(decoder.decode, chunks(stream)):
            may_be_garbled = is_wide and (not piece.isascii() or "\\" in piece)
            if may_be_garbled and (garbled := _SHIFTED_DIGITS.search(piece)):
                line += piece.count("\n", 0, garbled.start())
                cause = f"line {line}: the text stops being {encoding}, as if a byte was lost"
                raise Refusal(cause, "save the file again, or delete it from that line on")
            line += piece.count("\n") if is_wide else 0
            yield piece
        yield decoder.decode(b"", final=True)
    except UnicodeError:
        raise Refusal(f"the file is not in {encoding}", "give --encoding another name") from None


def detect_encoding(stream: IO[bytes], names: Sequence[str], remarks: list[str]) -> str:
    """Name the stream's codec. `names` are folded words that the user says it holds."""
    start = opening(stream)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        # Noise from a serial port may look like this mark, but real UTF-16 also has zero bytes.
        if start.startswith(mark) and (b"\0" in start or encoding != "utf-16" or start == mark):
            return encoding
    if wide := _unmarked_wide(start):
        return wide
    # A logger that loses power leaves zeros after its text.
    if len(_CONTROL_BYTES.findall(start.rstrip(b"\0"))) > 2 + len(start) // 50:
        way = Way("encoding", "latin-1", "if it is text with noise in it")
        raise Refusal(
            "the file is not text, and it is not in a known format", "export it as CSV", way
        )
    if _is_utf8(stream):
        return "utf-8"
    page = _code_page(_non_ascii_lines(stream), names)
    remarks.append(f"the file is not UTF-8; its code page was taken to be {page}")
    return page


def _unmarked_wide(start: bytes) -> str | None:
    """Digits in UTF-16 and UTF-32 show by the zero bytes between them."""
    for encoding in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        text = start.decode(encoding, "replace")
        if len(re.findall(r"[\t\n\r -~]", text)) > 0.3 * len(text) and "\0" not in text:
            return encoding
    return None


def _is_utf8(stream: IO[bytes]) -> bool:
    try:
        return all(codecs.iterdecode(chunks(stream), "utf-8"))  # which yields no empty text
    except UnicodeDecodeError:
        return False


def _non_ascii_lines(stream: IO[bytes]) -> bytes:
    """Return the first lines that tell code pages apart; rows of digits only blur a guess."""
    chunk = next(chunk for chunk in chunks(stream) if not chunk.isascii())
    start = next(re.finditer(rb"[\x80-\xff]", chunk)).start()
    lines = chunk[max(start - 1024, 0) : start + 2**15].splitlines()
    return b"\n".join([line for line in lines if not line.isascii()][:200])


def _code_page(sample: bytes, names: Sequence[str]) -> str:
    """Trust typed names, then familiar words, over the detector, which errs on short texts."""
    texts = {page: sample.decode(page, "replace") for page in _CODE_PAGES}
    pages = [page for page, text in texts.items() if "\ufffd" not in text] or ["cp1252"]
    folded = {page: fold(texts[page]) for page in pages}
    for words in ([name for name in names if not name.isascii()], _COMMON_WORDS):
        found = {page: sum(word in text for word in words) for page, text in folded.items()}
        if any(found.values()):
            return max(pages, key=found.__getitem__)
    # The DOS code pages are left out, because their symbols share codes with Western letters.
    for page in ("cp1252", "cp932", "gb18030", "cp949", "cp950"):
        if _ASCII_AND_SYMBOLS.fullmatch(texts[page]):
            return page
    if _is_cyrillic(texts["cp1251"]):
        return "cp1251"
    return _likeliest(sample, pages)


def _is_cyrillic(text: str) -> bool:
    """Whether the text has whole Cyrillic words, and not just accents among ASCII letters."""
    words = [word for word in re.findall(r"[A-Za-z\x80-\uffff]+", text) if not word.isascii()]
    telling = [word for word in words if is_unit(word) or _CYRILLIC_WORD.fullmatch(word)]
    return bool(telling) and all(word in telling or len(word) < 3 for word in words)


def _likeliest(sample: bytes, pages: list[str]) -> str:
    from charset_normalizer import from_bytes

    # Its language scores are unreliable for a few words, but it does notice a jumble of symbols.
    chaos = {
        page: match.chaos
        for match in from_bytes(sample, cp_isolation=pages)
        for page in match.could_be_from_charset
    }
    return min(pages, key=lambda page: chaos.get(page, 1.0))
