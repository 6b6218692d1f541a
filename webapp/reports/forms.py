from datetime import UTC, datetime
from typing import Any

from django import forms

from webapp.accounts.models import User
from webapp.common.forms import SectionedForm, date_input
from webapp.reports.groups import BY, LEAST_HOURS, Query
from webapp.workforce import clock
from webapp.workforce.models import Entry, Kind, Segment, Session, Site
from webapp.workforce.scope import within_reach
from webapp.workforce.segments import Stretch

_WALL = "%Y-%m-%dT%H:%M:%S"


class _WallClockField(forms.Field):
    """Gives what the clock showed. Django's own field refuses the hour that comes twice."""

    def __init__(self, **options: Any) -> None:
        super().__init__(widget=forms.TextInput({"type": "datetime-local", "step": "1"}), **options)

    def to_python(self, value: Any) -> datetime | None:
        try:
            shown = datetime.fromisoformat(value) if value else None
        except ValueError:
            raise forms.ValidationError("Give a date and a time.") from None
        if shown and not 1900 <= shown.year <= 2200:
            raise forms.ValidationError("The year must be between 1900 and 2200.")
        return shown


class _InSession(forms.BaseForm):
    def __init__(self, *arguments: Any, session: Session, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.session = session


class SegmentForm(_InSession, forms.Form):
    kind = forms.ChoiceField(choices=Kind.choices)
    name = forms.CharField(max_length=60, required=False, widget=forms.TextInput({"list": "names"}))
    start = _WallClockField(label="From")
    end = _WallClockField(label="To")
    # The instants behind those times, which tell the two passes of a repeated hour apart.
    start_epoch = forms.IntegerField(required=False, min_value=0, max_value=2**33, widget=forms.HiddenInput)
    end_epoch = forms.IntegerField(required=False, min_value=0, max_value=2**33, widget=forms.HiddenInput)
    replaces = forms.IntegerField(required=False, min_value=0, max_value=2**62, widget=forms.HiddenInput)

    @classmethod
    def next_for(cls, session: Session, edited: Segment | None, free_from: datetime) -> "SegmentForm":
        moments = {"start": edited.start, "end": edited.end} if edited else dict.fromkeys(("start", "end"), free_from)
        initial: dict[str, Any] = {"kind": edited.kind, "name": edited.name, "replaces": edited.pk} if edited else {}
        for name, moment in moments.items():
            initial |= {name: moment.astimezone(session.zone).strftime(_WALL), f"{name}_epoch": int(moment.timestamp())}
        return cls(session=session, initial=initial)

    def _instant(self, name: str, after: datetime | None = None) -> datetime:
        shown, zone = self.cleaned_data[name].replace(microsecond=0), self.session.zone
        drawn = datetime.fromtimestamp(self.cleaned_data[f"{name}_epoch"] or 0, UTC)
        return drawn if drawn.astimezone(zone).replace(tzinfo=None) == shown else clock.instant(shown, zone, after)

    @property
    def stretch(self) -> Stretch:
        start = self._instant("start")
        return Stretch(start, self._instant("end", start), self.cleaned_data["kind"], self.cleaned_data["name"])


class ClockForm(_InSession, forms.Form):
    started_at = _WallClockField(label="Began at")
    is_second_pass = forms.BooleanField(required=False)
    move_segments = forms.BooleanField(required=False)

    def clean(self) -> None:
        if shown := self.cleaned_data.get("started_at"):
            first = clock.instant(shown, self.session.zone)
            is_later = self.cleaned_data["is_second_pass"]
            self.cleaned_data["started_at"] = clock.instant(shown, self.session.zone, first) if is_later else first


class EntryForm(_InSession, SectionedForm, forms.ModelForm):  # type: ignore[type-arg]
    SECTIONS = {"": ("when", *Entry.MEASURES)}
    when = _WallClockField(
        label="Time", required=False, help_text="The strain index needs two core temperatures, each with its time."
    )

    class Meta:
        model = Entry
        fields = Entry.MEASURES

    def clean(self) -> None:
        shown = self.cleaned_data.get("when")
        self.instance.session, self.instance.at = self.session, shown and clock.instant(shown, self.session.zone)
        if self.instance.at and not self.session.could_hold(self.instance.at):
            self.add_error("when", "This is far from the session's date.")
        if not self.errors and all(self.cleaned_data[name] is None for name in Entry.MEASURES):
            raise forms.ValidationError("Enter at least one measurement.")


class GroupForm(forms.Form):
    by = forms.ChoiceField(label="Compare by", choices=BY, required=False)
    site = forms.ModelChoiceField(Site.objects.none(), required=False, empty_label="All")
    since = forms.DateField(label="From", required=False, widget=date_input())
    until = forms.DateField(label="To", required=False, widget=date_input())
    change = forms.DateField(label="Before against after", required=False, widget=date_input())
    least_hours = forms.FloatField(
        label="Shortest shift (h)",
        required=False,
        min_value=0,
        max_value=24,
        widget=forms.NumberInput({"placeholder": LEAST_HOURS, "class": "short"}),
    )
    unscreened = forms.BooleanField(label="Show what is withheld", required=False)

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        site: Any = self.fields["site"]
        site.queryset = within_reach(user, Site.objects.all())

    @property
    def query(self) -> Query:
        given = {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}
        return Query(**{name: value for name, value in given.items() if name != "unscreened"})
