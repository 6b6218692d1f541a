from django.db import models


class State(models.TextChoices):
    QUEUED = "queued", "Waiting"
    RUNNING = "running", "Running"
    SUCCEEDED = "succeeded", "Done"
    FAILED = "failed", "Failed"
    CANCELLED = "cancelled", "Cancelled"


ACTIVE = (State.QUEUED, State.RUNNING)


class Job(models.Model):
    kind = models.CharField(max_length=40)
    arguments = models.JSONField(default=dict)
    state = models.CharField(max_length=16, choices=State, default=State.QUEUED, db_index=True)
    progress = models.FloatField(default=0, help_text="The share done, from 0 to 1.")
    stage = models.CharField(max_length=100, blank=True, help_text="What it is doing now.")
    message = models.TextField(blank=True, help_text="Why it failed.")
    needs = models.CharField(max_length=40, blank=True, help_text="The option that a retry must give, if any.")
    result = models.JSONField(null=True, help_text="What a job that changes no other row has to say.")
    attempts = models.PositiveSmallIntegerField(default=0, help_text="How often a worker has claimed it.")
    created_at = models.DateTimeField(auto_now_add=True)
    sent_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Job {self.pk} ({self.kind})"

    @property
    def is_active(self) -> bool:
        return self.state in ACTIVE
