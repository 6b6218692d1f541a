from django.db.models import ProtectedError

from ml.errors import ConflictError
from webapp.workforce.models import Session, Site, Subject


def delete(row: Site | Subject | Session) -> None:
    """Only what is empty can go, so that one click never takes recordings with it."""
    try:
        row.delete()
    except ProtectedError as error:
        held = {Site: "subjects", Subject: "sessions", Session: "recordings"}[type(row)]
        raise ConflictError(f"This {row._meta.verbose_name} still has {held}. Delete those first.") from error
