"""One job on mrjob's local runner, as a process of its own: query.py DATA_FOLDER CORES JOB ANSWER_FILE"""

import sys

from plain import JOBS
from plain_job import PlainJob


def main(data, cores, name, answer):
    job = JOBS[name]
    side = ["--side", f"{data}/{job.side_file}"] if job.side_file else []
    runner_flags = ["-r", "local", "--num-cores", cores, "--no-conf", "--no-bootstrap-mrjob"]
    inputs = [f"{data}/{file}" for file in job.mappers]
    with PlainJob([*runner_flags, "--job", name, *side, *inputs]).make_runner() as runner, open(answer, "wb") as file:
        runner.run()
        file.write(f"{job.columns}\n".encode())
        file.writelines(runner.cat_output())


if __name__ == "__main__":
    main(*sys.argv[1:])
