"""Pages with 2,000 workers and 50,000 simulated sessions on PostgreSQL, over loopback, in milliseconds.

All are at one site, and no page narrows the period. A fifth of the shifts are over the limit, and no alert has been
acknowledged. The summaries are written straight into the database, with no recordings behind them.
"""

import random
import re
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import psycopg
import requests

from benchmarks.table import Rows
from benchmarks.timing import check_on_postgresql, spread, timed_ms
from tests.service import Api, running

N_WORKERS, SESSIONS_EACH = 2000, 25
_FILL = f"""
SELECT setseed(0);
INSERT INTO workforce_site_staff (site_id, user_id) SELECT 1, id FROM accounts_user;
INSERT INTO workforce_workstation (site_id, name) SELECT 1, 'Station ' || n FROM generate_series(1, 40) n;
INSERT INTO workforce_jobrole (site_id, name) SELECT 1, 'Role ' || n FROM generate_series(1, 12) n;
INSERT INTO workforce_subject
    SELECT (jsonb_populate_record(s, jsonb_build_object('id', n, 'pseudonym', 'SIM-' || n, 'site_id', 1))).*
    FROM workforce_subject s, generate_series(2, {N_WORKERS}) n;
DELETE FROM workforce_session;
INSERT INTO workforce_session (subject_id, date, label, shift, time_zone, created_at, changed_at, is_summarised,
                               workstation_id, role_id)
    SELECT s.id, date '2024-01-01' + (28 * n + s.id % 28)::int, '',
           (ARRAY['early', 'late', 'night'])[1 + (n + s.id) % 3],
           '', now(), now(), true, 1 + (s.id + n / 13) % 40, 1 + s.id % 12
    FROM generate_series(1, {SESSIONS_EACH}) n, workforce_subject s ORDER BY n;
INSERT INTO reports_summary (session_id, subject_id, date, role_id, workstation_id, shift, outcome, reason, duration_s,
                             usable_fraction, mean_hr, pct_hrr, peak_pct_hrr, rest_hr, rest_source)
    SELECT id, subject_id, date, role_id, workstation_id, shift, CASE WHEN load > 33 THEN 'over' ELSE 'within' END, '',
           28800, 0.95, 90, load, load + 12, 60, 'entered'
    FROM (SELECT *, 13 + 25 * random() AS load FROM workforce_session) s;
INSERT INTO reports_tasksummary (summary_id, subject_id, date, name, pct_hrr, outcome)
    SELECT session_id, subject_id, date, 'Task ' || (workstation_id + 7 * n) % 60, pct_hrr + 4 * n - 8, outcome
    FROM reports_summary, generate_series(1, 3) n ORDER BY session_id;
INSERT INTO reports_alert (outcome, is_followed_up, evidence,
    session_id, subject_id, date, concern, text, acknowledged_by, note)
    SELECT '', false, '[]', session_id, subject_id, date, 20, 'Simulated.', '', ''
    FROM reports_summary WHERE outcome = 'over';
"""


def measure(model: Path | None) -> Rows:
    check_on_postgresql()
    rng, http = random.Random(0), requests.Session()
    pages: dict[str, Callable[[], str]] = {
        "Home": lambda: f"?page={rng.randint(1, 40)}",
        "A worker": lambda: f"subjects/{rng.randint(1, N_WORKERS)}/",
        "Subjects": lambda: f"subjects/?page={rng.randint(1, 40)}",
        **{f"Groups by {by}": partial(str, f"groups/?by={by}") for by in ("workstation", "role", "shift", "task")},
        **{
            f"By {by}, before and after": partial(str, f"groups/?by={by}&change=2025-01-01")
            for by in ("workstation", "task")
        },
    }

    def fetch(path: str) -> None:
        reply = http.get(service.url + path, allow_redirects=False)
        if reply.status_code != 200 or "<td" not in reply.text:
            raise RuntimeError(f"{path} shows no table.")

    with tempfile.TemporaryDirectory() as name, running(Path(name), "web") as service:
        api, login = Api(service), {"username": "nurse", "password": service.add_user("nurse", "health")}
        api.post("sites/", name="Simulated")
        api.new_session()
        with psycopg.connect(service.environment["DATABASE_URL"], autocommit=True) as connection:
            connection.execute(_FILL)
            connection.execute("VACUUM ANALYZE")
        token = re.findall(r'csrfmiddlewaretoken" value="(\w+)', http.get(f"{service.url}login/").text)[0]
        http.post(f"{service.url}login/", login | {"csrfmiddlewaretoken": token})
        rows = [spread(title, [timed_ms(partial(fetch, path())) for _ in range(40)]) for title, path in pages.items()]
    return [["", "Requests", "Median", "95th percentile"], *rows]
