from django.db import models

from webapp.workforce.models import Site


class Erasure(models.Model):
    """All that is kept of an erased subject, beside their number in the audit log and in training runs."""

    SITE_PATH = "site"

    subject_id = models.BigIntegerField()
    site = models.ForeignKey(Site, models.SET_NULL, null=True, related_name="+")
    erased_by = models.CharField(max_length=150, blank=True, help_text="Blank when the retention period ended.")
    at = models.DateTimeField(auto_now_add=True)
    n_sessions = models.PositiveIntegerField()
    n_recordings = models.PositiveIntegerField()
    model_versions = models.JSONField(default=list, help_text="The models that had learned from them.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Erasure of subject no. {self.subject_id}"
