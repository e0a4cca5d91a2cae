"""Text that is not Unicode. No file says which code page it is in, so the choice is announced."""

from evrpmip.formats.faults import warn


def decode_legacy(data: bytes, source: str) -> str:
    from charset_normalizer import from_bytes

    match = from_bytes(data[:65536]).best()
    encoding = match.encoding if match else "cp1252"
    warn(f"{source}: it is not UTF-8 and was read as {encoding}. Save it as UTF-8 to be sure.")
    return data.decode(encoding, errors="replace")
