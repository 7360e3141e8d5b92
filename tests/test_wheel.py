import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_wheel_holds_the_whole_package_and_runs_the_demo_outside_the_checkout(tmp_path):
    call(sys.executable, "-m", "build", "--outdir", "dist", ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("dist/*.whl")
    files = [file for file in ROOT.glob("lingstim/**/*") if file.is_file() and "__pycache__" not in file.parts]
    assert {file.relative_to(ROOT).as_posix() for file in files} <= set(zipfile.ZipFile(wheel).namelist())

    # The new environment borrows our libraries, but not the editable lingstim, which needs a .pth file of ours.
    call(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    paths = sysconfig.get_paths("venv", {"base": tmp_path / "env"})
    python = Path(paths["scripts"], Path(sys.executable).name)
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel, cwd=tmp_path)
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert paths["purelib"] in call(python, "-c", "import lingstim; print(lingstim.__file__)", cwd=tmp_path)
    assert "lantern" in call(Path(paths["scripts"], "lingstim"), "demo", "demo", cwd=tmp_path)
    assert (tmp_path / "demo/results/report.html").exists()
