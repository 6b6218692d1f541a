import os
import subprocess
import sys

WORKER = """
import re, time
import django
django.setup()
from django.core.management import call_command
from webapp.jobs import runner
from webapp.jobs.models import Job

def slow(claim):
    for step in range(6):
        time.sleep(0.5)
        claim.report(step / 6, "Working")
    with claim.finishing():
        pass

def hang(claim):
    re.match("(a+)+b", "a" * 99)  # it keeps the interpreter lock

def run(kind):
    runner.register(kind, f"__main__.{kind}", kind)
    runner.run(Job.objects.create(kind=kind).pk)
    print(kind, Job.objects.get(kind=kind).state, flush=True)

call_command("migrate", "jobs", verbosity=0, skip_checks=True)
run("slow")
time.sleep(2.5)
print("idle", flush=True)
run("hang")
"""


def test_a_hung_job_ends_its_process_and_neither_a_slow_one_nor_idling_does(tmp_path):
    variables = {"SHIFTBEAT_DATA": str(tmp_path), "DATABASE_URL": "", "SHIFTBEAT_JOB_STALL_S": "2"}
    variables["DJANGO_SETTINGS_MODULE"] = "webapp.config.settings"
    done = subprocess.run(
        [sys.executable, "-c", WORKER], env=os.environ | variables, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout) == (1, "slow succeeded\nidle\n"), done.stderr
    assert "in hang" in done.stderr
