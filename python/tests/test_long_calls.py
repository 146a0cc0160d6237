import os
import pty
import signal
import subprocess
import sys
import termios
import threading

import pytest

import trustbench

ENDLESS = """
import signal, sys, trustbench
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    trustbench.evaluate(sys.argv[1:], model="forest", repeats=1000, trees=2000, output="curves.csv")
except KeyboardInterrupt:
    print("stopped", trustbench.features(sys.argv[1:]).height)
"""


def test_a_terminal_shows_progress_and_ctrl_c_leaves_python_working(data, tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    child = subprocess.Popen([sys.executable, "-c", ENDLESS, *data], cwd=tmp_path, stdout=-1, stderr=terminal)
    os.close(terminal)
    try:
        shown = b""
        while b"% |" not in shown:
            shown += os.read(screen, 1000)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=120)[0] == b"stopped 2000\n"
    finally:
        child.kill()
    assert list(tmp_path.iterdir()) == []


def test_other_threads_run_during_a_call(examples, tmp_path):
    """The call can end only if this thread gets to feed it."""
    pipe, found = tmp_path / "accounts.csv", []
    os.mkfifo(pipe)
    call = threading.Thread(target=lambda: found.append(trustbench.features(pipe)), daemon=True)
    call.start()
    pipe.write_bytes((examples / "accounts.csv").read_bytes())
    call.join(120)
    assert found[0].equals(trustbench.features(examples / "accounts.csv"))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_fork_gets_an_error_rather_than_a_hang(examples):
    trustbench.features(examples)
    if (child := os.fork()) == 0:
        try:
            trustbench.features(examples)
        except trustbench.Error as error:
            os._exit(7 if "spawn" in str(error) else 1)
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7


@pytest.mark.skipif(sys.platform != "linux", reason="reads the threads' times in /proc")
def test_one_thread_is_all_that_works(data):
    script = f"""
import os, threading, time, trustbench
def busy():
    states = []
    for thread in os.listdir("/proc/self/task"):
        try:
            with open(f"/proc/self/task/{{thread}}/stat") as stat:
                states.append(stat.read().rpartition(") ")[2][0] if int(thread) != threading.get_native_id() else "")
        except OSError:
            pass
    return states.count("R")
for threads in (1, 4):
    call = lambda: trustbench.train(*{list(map(str, data))!r}, set="all", model="auto", threads=threads)
    (job := threading.Thread(target=call)).start()
    seen = []
    while job.is_alive():
        seen.append(busy())
        time.sleep(0.01)
    print(sorted(seen)[len(seen) * 3 // 4])
"""
    one, four = map(int, subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split())
    assert one == 1 and 1 < four <= 4
