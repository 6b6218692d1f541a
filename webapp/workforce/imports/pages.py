"""A table's way from its upload, through previews, to its import. The page carries it, so the server keeps no copy."""

from django.core import signing
from django.http import HttpRequest

from ml.errors import InputError
from ml.formats.sheet import read_rows
from webapp.workforce.imports.cells import ORDERS
from webapp.workforce.imports.columns import Rows

_MOST_BYTES = 10 * 2**20


def posted_rows(request: HttpRequest) -> tuple[Rows, str]:
    """The rows, and what the next form must send as `table`."""
    if file := request.FILES.get("file"):
        if (file.size or 0) > _MOST_BYTES:
            raise InputError(f"The file is over {_MOST_BYTES // 2**20} MB, which no roster or diary is.")
        rows = read_rows(file.read())
        return rows, signing.dumps(rows, salt="table", compress=True)
    try:
        return signing.loads(request.POST.get("table", ""), salt="table"), request.POST["table"]
    except signing.BadSignature:
        raise InputError("Choose a CSV or xlsx file.") from None


def posted_order(request: HttpRequest) -> str:
    return order if (order := request.POST.get("order", "")) in ORDERS else ""
