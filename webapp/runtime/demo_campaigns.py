"""The demo's campaign and its follow-up. They are finished in the background, once their shifts are analysed."""

import threading
import time
from datetime import date, timedelta

from django.db import connection

from ml.domain.errors import ConflictError
from webapp.accounts.models import User
from webapp.campaigns import crew, employer, standing
from webapp.campaigns.models import Campaign
from webapp.reports.disclosure import Ledger
from webapp.reports.models import Letterhead
from webapp.workforce.models import Site

_PAUSE_S = 3


def add(site: Site, monday_before: date, monday_after: date) -> None:
    Letterhead.objects.create(name="Simulated occupational-health service", contact="A demo: no one answers here")
    earlier = None
    for question, monday in (
        ("Is unloading by hand too heavy?", monday_before),
        ("Did the pallet lift help?", monday_after),
    ):
        week = {"since": monday, "until": monday + timedelta(days=4)}
        earlier = crew.save_campaign(Campaign(site=site, question=question, follows=earlier, **week))
        crew.enrol(earlier, [(subject, f"Strap {subject.pseudonym[-2:]}") for subject in site.subjects.all()])


def _finish(campaign: Campaign, user: User) -> bool:
    """Gives whether it is done."""
    if campaign.sessions.filter(recordings__analysis=None, recordings__job__finished_at=None).exists():
        return False
    rows = standing.rows_of(campaign)
    if any(row.state == standing.ANALYSING for row in rows):
        return False
    standing.issue_ready(campaign, user, {row.session.pk: row.seen for row in rows if row.session})
    try:
        employer.issue(campaign, user, employer.mark(employer.describe(campaign, user, Ledger())))
    except ConflictError:
        return campaign.employer_reports.exists()
    return True


def finish_in_the_background(site: Site, user: User) -> None:
    def finish() -> None:
        for campaign in site.campaigns.order_by("pk")[:2]:
            while not (campaign.employer_reports.exists() or _finish(campaign, user)):
                time.sleep(_PAUSE_S)
        connection.close()

    threading.Thread(target=finish, daemon=True).start()
