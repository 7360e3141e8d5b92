"""pocketsphinx in a process of its own, because it holds the GIL while it decodes.

This file is also that process's script. Unlike multiprocessing, it does not run a user's own script again, and it
ends with its parent, whose pipe closes.
"""

import json
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any


class Listener:
    """A decoder with some settings, and an empty folder to work in."""

    def __init__(self, settings: Mapping[str, Any], folder: Path) -> None:
        self._folder = folder
        command = [sys.executable, "-P", __file__, json.dumps({**settings, "mfclogdir": str(folder)})]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def decode(self, samples: bytes) -> tuple[list[tuple[str, int, int]], bytes]:
        """The words in some 16-bit samples with their first and last frames, and the cepstra as big-endian floats."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests
        assert answers
        with suppress(OSError):  # The answer is then empty.
            requests.write(len(samples).to_bytes(8) + samples)
            requests.flush()
        if not (answer := answers.readline()):
            raise RuntimeError(f"pocketsphinx stopped with status {self._process.wait()}. It may need more memory.")
        (log,) = self._folder.glob("*.mfc")
        cepstra = log.read_bytes()[4:]
        log.unlink()
        return json.loads(answer), cepstra

    def close(self) -> None:
        """End the process."""
        with suppress(OSError), self._process:
            self._process.kill()


if __name__ == "__main__":
    import signal

    from pocketsphinx import Decoder

    for name in {"SIGINT", "SIGPIPE"} & set(dir(signal)):  # End without a traceback.
        signal.signal(getattr(signal, name), signal.SIG_DFL)
    decoder = Decoder(**json.loads(sys.argv[1]), loglevel="FATAL")
    while chunk := sys.stdin.buffer.read(int.from_bytes(sys.stdin.buffer.read(8))):
        decoder.reinit_feat()  # Its estimate of the noise must not depend on which chunks it was given before.
        decoder.start_utt()
        decoder.process_raw(chunk, full_utt=True)
        decoder.end_utt()
        print(json.dumps([(word.word, word.start_frame, word.end_frame) for word in decoder.seg() or ()]), flush=True)
