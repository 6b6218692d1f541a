from typing import Any

from django import forms
from django.utils import timezone

from ml.occupational.load import REST_HR_RANGE
from webapp.accounts.models import User
from webapp.campaigns.models import Campaign
from webapp.common.forms import SectionedForm, date_input, time_input
from webapp.workforce.models import Site, Subject
from webapp.workforce.scope import is_bound_to_sites, within_reach


def _offer_sites(form: forms.BaseForm, user: User) -> list[Site]:
    field: Any = form.fields["site"]
    field.queryset = within_reach(user, Site.objects.all())
    if len(sites := list(field.queryset)) == 1:
        form.initial = {**form.initial, "site": sites[0].pk}
    return sites


class CampaignForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Campaign
        fields = ["question", "site", "since", "until"]
        widgets = {"question": forms.TextInput({"autofocus": True}), "since": date_input(), "until": date_input()}

    def __init__(self, *arguments: Any, user: User, **options: Any) -> None:
        super().__init__(*arguments, **options)
        _offer_sites(self, user)
        self.fields["site"].disabled = bool(self.instance.site_id)


class PlanForm(forms.Form):
    start_time = forms.TimeField(label="Work begins at", required=False, widget=time_input())
    end_time = forms.TimeField(label="Work ends at", required=False, widget=time_input())
    diary = forms.CharField(
        required=False,
        max_length=20_000,
        widget=forms.Textarea({"rows": 5, "placeholder": "06:00-08:30 Unloading\n08:30-08:45 Break"}),
        help_text="A line for each task. Break and lunch are rests; so is a line that ends in (rest).",
    )
    file = forms.FileField(label="Or a diary's file", required=False)


class OneWorkerForm(SectionedForm, forms.Form):
    """Of someone who is known already, it fills in only what is missing."""

    SECTIONS = {
        "Who": ("name", "site", "birth_year", "rest_hr", "language", "consents"),
        "The shift": ("date", "start_time", "end_time"),
    }

    name = forms.CharField(
        max_length=200, widget=forms.TextInput({"autofocus": True}), help_text="A known name or pseudonym adds a shift."
    )
    site = forms.ModelChoiceField(Site.objects.none(), required=False)
    birth_year = forms.IntegerField(label="Year of birth", required=False, min_value=1880, max_value=2200)
    rest_hr = forms.IntegerField(
        label="Resting heart rate (bpm)",
        required=False,
        min_value=int(REST_HR_RANGE[0]),
        max_value=int(REST_HR_RANGE[1]),
        help_text="Seated, after five minutes. Without it, it is estimated.",
    )
    language = forms.ChoiceField(
        label="Language of their sheet", choices=Subject._meta.get_field("language").choices or (), required=False
    )
    consents = forms.BooleanField(label="They consent to monitoring", required=False)
    date = forms.DateField(widget=date_input(), initial=timezone.localdate)
    start_time = forms.TimeField(label="Work began at", required=False, widget=time_input())
    end_time = forms.TimeField(label="Work ended at", required=False, widget=time_input())

    def __init__(self, *arguments: Any, user: User, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["site"].required = bool(_offer_sites(self, user)) and is_bound_to_sites(user)
