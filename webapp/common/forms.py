"""What the pages' forms share."""

from typing import Any

from django import forms
from django.forms.renderers import DjangoTemplates
from django.http import HttpRequest, QueryDict


class _Field(forms.BoundField):
    def __init__(self, form: forms.BaseForm, *arguments: Any) -> None:
        form.label_suffix = ""
        super().__init__(form, *arguments)


class Renderer(DjangoTemplates):
    """No label ends in a colon, be the form ours, Django's or allauth's."""

    bound_field_class = _Field


def date_input() -> forms.DateInput:
    return forms.DateInput({"type": "date"}, format="%Y-%m-%d")


def time_input() -> forms.TimeInput:
    return forms.TimeInput({"type": "time"}, format="%H:%M")


def posted(request: HttpRequest) -> QueryDict | None:
    """A form's data. A post with no field is still a post."""
    return request.POST if request.method == "POST" else None


def faults_of(form: forms.BaseForm) -> str:
    """All of a form's errors as one message, for a form that is not shown again."""
    return " ".join(
        f"{form[name].label}: {fault}" if name in form.fields else str(fault)
        for name, faults in form.errors.items()
        for fault in faults
    )


class SectionedForm(forms.BaseForm):
    """`form.html` shows each of `SECTIONS` under its heading."""

    SECTIONS: dict[str, tuple[str, ...]] = {}

    def sections(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(title, [self[name] for name in names]) for title, names in self.SECTIONS.items()]
