"""A table's way from its upload, through previews, to its import. The page carries it, so the server keeps no copy."""

import codecs
from contextlib import suppress

from django.contrib import messages
from django.core import signing
from django.http import HttpRequest

from ml.domain.errors import InputError
from ml.formats.tables.sheet import read_rows
from webapp.workforce.imports.cells import ORDERS
from webapp.workforce.imports.columns import Rows

_MOST_BYTES = 10 * 2**20
ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}


def _decoded(request: HttpRequest, data: bytes) -> bytes:
    """A few names are too little to tell old code pages apart, so a guess is said to be one, and can be overruled."""
    if data.startswith((b"PK", codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data:
        return data
    with suppress(UnicodeDecodeError):
        return data.decode().encode()
    if (encoding := request.POST.get("encoding", "")) in ENCODINGS:
        return data.decode(encoding, errors="replace").encode()
    messages.warning(
        request,
        "This file is not in UTF-8, so its letters were guessed. If any look wrong below, choose the file again, with "
        "its encoding.",
    )
    return data


def posted_rows(request: HttpRequest) -> tuple[Rows, str]:
    """The rows, and what the next form must send as `table`."""
    if file := request.FILES.get("file"):
        if (file.size or 0) > _MOST_BYTES:
            raise InputError(f"The file is over {_MOST_BYTES // 2**20} MB, which no roster or diary is.")
        rows = read_rows(_decoded(request, file.read()))
        return rows, signing.dumps(rows, salt="table", compress=True)
    try:
        return signing.loads(request.POST.get("table", ""), salt="table"), request.POST["table"]
    except signing.BadSignature:
        raise InputError("Choose a CSV or xlsx file.") from None


def posted_order(request: HttpRequest) -> str:
    return order if (order := request.POST.get("order", "")) in ORDERS else ""
