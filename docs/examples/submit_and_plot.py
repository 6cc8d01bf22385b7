"""Runs a spec on a coldcloud server, waits for it, and plots an observable of its last stage.

    python3 submit_and_plot.py SPEC OBSERVABLE PICTURE

COLDCLOUD_SERVER is the server's address, such as http://127.0.0.1:8087, and COLDCLOUD_TOKEN its token.
"""
import json
import os
import sys
import time
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

import numpy as np
from matplotlib.figure import Figure


def request(path: str, body: bytes | None = None) -> bytes:
    """A GET, or with a body a POST."""
    server, token = os.environ["COLDCLOUD_SERVER"].rstrip("/"), os.environ["COLDCLOUD_TOKEN"]
    try:
        with urlopen(Request(f"{server}/api/{path}", body, {"Authorization": f"Bearer {token}"})) as answer:
            return answer.read()
    except HTTPError as error:
        sys.exit(f"The server answered {error.code} for {path}: {error.read().decode()}")
    except URLError as error:
        sys.exit(f"Cannot reach {server} ({error.reason}); check COLDCLOUD_SERVER")


def wait_for(run: str) -> dict:
    while (summary := json.loads(request(f"runs/{run}")))["status"] in ("queued", "running"):
        time.sleep(0.5)
    if summary["status"] != "completed":
        sys.exit(f"The run is {summary['status']}. {summary.get('error', '')}")
    return summary


def read_series(run: str, stage: int) -> dict[str, np.ndarray]:
    """Every sample, by column. Without `skip`, the server would thin a long series."""
    names, rows = [column["name"] for column in json.loads(request(f"runs/{run}/columns"))[stage]], []
    while page := json.loads(request(f"runs/{run}/series?stage={stage}&skip={len(rows)}")):
        rows += page
    return dict(zip(names, np.array(rows, dtype=float).T))


def main(spec: str, observable: str, picture: str) -> None:
    run = json.loads(request("runs", Path(spec).read_bytes()))["id"]
    summary = wait_for(run)
    stage = len(summary["stages"]) - 1
    if stage < 0 or summary["stages"][stage]["task"] != "evolve":
        sys.exit(f"Run {run} has no series in time to plot; give a single run that ends with an evolve stage")
    if observable not in (series := read_series(run, stage)):
        sys.exit(f"Run {run} has no observable {observable}; use one of {', '.join(series)}")

    times, values = series["time"], series[observable]
    figure = Figure(layout="constrained")
    figure.add_subplot(title=summary["name"], xlabel="time", ylabel=observable).plot(times, values)
    figure.savefig(picture)
    print(f"{picture} has {len(values)} samples of {observable}, which ends at {values[-1]:.4f}")


if __name__ == "__main__":
    if len(sys.argv) != 4 or not {"COLDCLOUD_SERVER", "COLDCLOUD_TOKEN"} <= os.environ.keys():
        sys.exit(__doc__)
    main(*sys.argv[1:])
