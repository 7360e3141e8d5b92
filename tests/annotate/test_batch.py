import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
import torch

from lingstim import read_table
from lingstim.core.runtime.parallel import Workers
from lingstim.corpora import EXAMPLE
from tests.analysis.builders import TRF, listening, save, words


@pytest.fixture
def stories(tmp_path, write):
    (tmp_path / "in").mkdir()
    for name in ("story.txt", "story.ogg"):
        shutil.copy(EXAMPLE / name, tmp_path / "in")
    for name in "abc":
        write(f"in/{name}.txt", f"The ferry left at {ord(name)}. Nobody came.")
    return tmp_path / "in"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A real scheduler and two workers on the loopback address."""
    folder = tmp_path_factory.mktemp("dask")
    environment = os.environ | {"LINGSTIM_CACHE": str(folder), "PYTHONPATH": str(Path(__file__).parents[2])}
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        folder / "at.json",
    ]
    worker = ["worker", *common, "--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments], cwd=folder, env=environment, stderr=subprocess.DEVNULL
        )
        for arguments in (["scheduler", *common, "--port", "0"], worker, worker)
    ]
    try:
        for _ in range(600):
            if (folder / "at.json").exists() and (
                address := re.search(r"tcp://[\d.:]+", (folder / "at.json").read_text())
            ):
                break
            time.sleep(0.1)
        yield address[0]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def contents(folder, pattern="*.tsv"):
    return {file.name: file.read_bytes() for file in Path(folder).glob(pattern)}


def test_processes_and_a_cluster_give_the_serial_tables(run, stories, cluster, tiny_lm, monkeypatch):
    command = ["annotate", "in", "--features", "lexical,lm", "--lm", tiny_lm, "--no-cache", "-o"]
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    run(*command, "jobs", "--jobs", 2)
    run(*command, "dask", "--scheduler", cluster)
    threads = torch.get_num_threads()
    try:
        for output, count in {"serial": 1, "threads": 2}.items():
            torch.set_num_threads(count)
            run(*command, output)
    finally:
        torch.set_num_threads(threads)
    assert contents("serial") == contents("jobs") == contents("dask")
    # PyTorch's last bit depends on its number of threads.
    one, two = (read_table(f"{output}/story.tsv").frame for output in ("serial", "threads"))
    pd.testing.assert_frame_equal(one, two, rtol=0, atol=1e-4)
    assert [read_table(f"dask/{name}.tsv").frame["onset"].notna().all() for name in ("story", "a")] == [True, False]


def test_processes_and_a_cluster_give_the_serial_results(run, write, tmp_path, cluster):
    save(tmp_path, "words.tsv", words())
    for seed in range(6):
        save(tmp_path, f"s{seed}_eeg.fif", listening(words(), 2, seed=seed))
    write("study.toml", "[[recording]]\nfile = 's{subject}_eeg.fif'\nwords = 'words.tsv'\nstart = 2\n" + TRF)
    for output, options in {"serial": [], "jobs": ["--jobs", 2], "dask": ["--scheduler", cluster]}.items():
        run("analyze", "study.toml", "--no-cache", "-o", output, *options)
    assert {"tests.tsv", "scores.tsv", "size.figure.tsv"} <= set(contents("serial/a"))
    assert contents("serial/a") == contents("jobs/a") == contents("dask/a")


def test_one_bad_story_stops_no_other_and_a_second_run_does_only_what_is_missing(run, stories, write):
    command = ["annotate", "in", "--features", "lexical", "-o", "out"]
    write("in/b.txt", "")
    assert re.search(r"1 of 4 stories failed:\n  b.txt: .*no words", run(*command, status=2).stderr)
    assert sorted(contents("out")) == ["a.tsv", "c.tsv", "story.tsv"]
    write("in/b.txt", "Mended.")
    Path("out/c.tsv").unlink()  # As if the run had been killed just before this file's turn.
    assert re.findall(r"\w+\.tsv", run(*command).stderr) == ["b.tsv", "c.tsv"]
    write("in/a.txt", "Changed.")
    assert "a.tsv: the file exists" in run(*command, status=2).stderr


def die_or_double(number, flag):
    if number == 3 or (number == 1 and not flag.exists()):
        flag.touch()
        os._exit(9)
    return 2 * number


def test_a_dead_worker_costs_only_a_task_that_kills_it_every_time(tmp_path):
    results, failures = Workers(2).run(
        die_or_double, {str(number): (number, tmp_path / "flag") for number in range(5)}, "Tasks"
    )
    assert results == {"0": 0, "1": 2, "2": 4, "4": 8}
    assert "died" in str(failures["3"])
