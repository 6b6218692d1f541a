"""A template tag that loads a page's script with all that it imports, in one round of requests."""

import posixpath
import re
from functools import cache
from pathlib import Path

from django import template
from django.contrib.staticfiles import finders
from django.templatetags.static import static
from django.utils.html import format_html, format_html_join

register = template.Library()

_IMPORT = re.compile(r'^import [^"]*"(\.[^"]+)";', re.MULTILINE)


@cache
def _with_imports(name: str) -> list[str]:
    names = [name]
    for known in names:
        for relative in _IMPORT.findall(Path(str(finders.find(known))).read_text(encoding="utf-8")):
            if (imported := posixpath.normpath(posixpath.join(posixpath.dirname(known), relative))) not in names:
                names.append(imported)
    return names


@register.simple_tag
def module(name: str) -> str:
    links = format_html_join(
        "", '<link rel="modulepreload" href="{}">', ([static(path)] for path in _with_imports(name))
    )
    return format_html('{}<script type="module" src="{}"></script>', links, static(name))
