"""The wheel, and the commands of the Compose file as plain processes."""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
import zipfile
from contextlib import ExitStack
from pathlib import Path

import pytest
import requests
import yaml

from tests.service import SHIFTBEAT, Api, running, wait_for
from tests.support import edf_bytes, simulated

ROOT = Path(__file__).parents[2]
PACKAGES = ("shiftbeat", "ml", "webapp", "frontend")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.embedded
def test_the_wheel_holds_everything_and_works_away_from_the_checkout(tmp_path):
    source, environment = tmp_path / "source", tmp_path / "environment"
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    wanted = {str(path.relative_to(source)) for path in source.rglob("*") if path.is_file() and path.suffix != ".ts"}
    for name in ("pyproject.toml", "README.md", "LICENSE", "NOTICE"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source)
    (wheel,) = tmp_path.glob("*.whl")
    held = set(zipfile.ZipFile(wheel).namelist())
    assert (wanted - held, {Path(name).name for name in held if "/licenses/" in name}) == (set(), {"LICENSE", "NOTICE"})
    shutil.rmtree(source)

    # The dependencies are borrowed, to spare installing PyTorch again. The checkout is not among them.
    venv.create(environment, symlinks=True)
    python, clean = environment / "bin" / "python", {"PYTHONPATH": ""}
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-index",
        wheel,
        env=os.environ | clean,
    )
    (next(environment.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert str(environment) in run(python, "-c", "import ml; print(ml.__file__)", cwd=tmp_path, env=os.environ | clean)

    program, content = environment / "bin" / "shiftbeat", edf_bytes({"ECG": simulated()[0]})
    (tmp_path / "shift.edf").write_bytes(content)
    run(program, "analyze", "shift.edf", "--out", "out", cwd=tmp_path, env=os.environ | clean)
    assert len((tmp_path / "out" / "shift" / "beats.csv").read_text().splitlines()) == pytest.approx(100, abs=2)
    with running(tmp_path, "serve", "--workers", "1", program=program, **clean) as service:
        api = Api(service)
        assert api.get(f"recordings/{api.analysed('shift.edf', content)}/")["summary"]["mean_hr"] == pytest.approx(
            100, abs=1
        )
        for path in ("login/", "static/js/pages/report.js", "static/plotly/plotly.min.js", "ready/"):
            assert requests.get(service.url + path).status_code == 200, path


@pytest.mark.services
def test_the_compose_files_commands_make_one_service_with_the_production_settings(tmp_path):
    services = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]
    assert services["web"]["command"] == ["web", "--host", "0.0.0.0", "--port", "8000"]
    with running(tmp_path, "web", SHIFTBEAT_HTTPS="1") as web, ExitStack() as stack:
        for name in ("analysis", "training", "scheduler"):
            variables = web.environment | {"SHIFTBEAT_ALIVE_FILE": str(tmp_path / name)}
            is_healthy = ["sh", "-c", services[name]["healthcheck"]["test"][1].replace("$$", "$")]
            assert subprocess.run(is_healthy, env=variables, capture_output=True).returncode == 1
            process = stack.enter_context(subprocess.Popen([SHIFTBEAT, *services[name]["command"]], env=variables))
            stack.callback(process.send_signal, signal.SIGTERM)
        api = Api(web)
        recording = api.get(f"recordings/{api.analysed('shift.edf', edf_bytes({'ECG': simulated()[0]}))}/")
        assert recording["summary"]["mean_hr"] == pytest.approx(100, abs=1)
        wait_for(lambda: "shiftbeat_reports_waiting 0.0" in api.http.get(f"{web.url}metrics/").text, pause=0.5)
        run(*is_healthy, env=variables)
        run(sys.executable, "-c", services["web"]["healthcheck"]["test"][3].replace("http://127.0.0.1:8000/", web.url))

        assert requests.get(f"{web.url}login/", allow_redirects=False).headers["Location"].startswith("https://")
        page = requests.get(f"{web.url}login/", headers={"X-Forwarded-Proto": "https"})
        assert ("Secure" in page.headers["Set-Cookie"], "max-age" in page.headers["Strict-Transport-Security"]) == (
            True,
            True,
        )
        assert "unsafe" not in page.headers["Content-Security-Policy"].replace("style-src 'self' 'unsafe-inline'", "")
        variables = {name: value for name, value in variables.items() if not name.startswith("DJANGO_")}
        assert "no issues" in run(
            sys.executable, ROOT / "manage.py", "check", "--deploy", "--fail-level", "WARNING", env=variables
        )
    assert (tmp_path / "data").stat().st_mode & 0o077 == 0
