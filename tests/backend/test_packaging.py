import subprocess
import sys
import sysconfig
import venv
import zipfile

from tests.stack import clean_environment
from tests.tools import ROOT


def test_a_wheel_holds_every_file_and_runs_the_demo_from_another_folder(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    (wheel,) = tmp_path.glob("*.whl")
    sources = (
        f for p in ("backend", "inspections", "reliability") for f in (ROOT / p).rglob("*") if f.is_file()
    )
    assert {str(f.relative_to(ROOT)) for f in sources if f.suffix != ".pyc"} <= set(
        zipfile.ZipFile(wheel).namelist()
    )

    # The dependencies come from this environment's folder. Its .pth files, and so the checkout, do not.
    venv.create(tmp_path / "env", symlinks=True)
    (site,) = tmp_path.glob("env/lib/*/site-packages")
    install = [
        "--python",
        tmp_path / "env/bin/python",
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
        wheel,
    ]
    env = clean_environment(tmp_path / "home", PYTHONPATH="")
    subprocess.run([sys.executable, "-m", "pip", *install], env=env, check=True, capture_output=True)
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    done = subprocess.run(
        [tmp_path / "env/bin/stolpe", "demo", "--exit", "--port", "0"],
        cwd=tmp_path,
        env=env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "home" / "skrastadvarden-report.pdf").read_bytes().startswith(b"%PDF")
