from django.db.models import ProtectedError

from ml.errors import ConflictError
from webapp.workforce.models import Session, Subject


def delete(row: Subject | Session) -> None:
    """Only what is empty can go, so that one click never takes recordings with it."""
    try:
        row.delete()
    except ProtectedError as error:
        held = "sessions" if isinstance(row, Subject) else "recordings"
        raise ConflictError(f"This {row._meta.verbose_name} still has {held}. Delete those first.") from error
