"""kill -9 of one worker process. Its pool lives on, and notices."""

from tests.services import wait_until


def test_the_job_of_a_killed_process_is_done_by_its_replacement(client, worker, slow_job):
    retries = client.metric("job_retries_total")
    slow_job.submit(client)
    slow_job.catch(worker).kill()

    assert slow_job.ends_with_the_right_answer(client)
    assert slow_job.attempts(worker) == [1, 2]
    assert client.metric("job_retries_total") == retries + 1


def test_a_job_that_kills_three_processes_fails_and_poisons_no_later_request(
    client, worker, slow_job
):
    slow_job.submit(client)
    for attempt in (1, 2, 3):
        slow_job.catch(worker, attempt).kill()

    failed = client.finish(client.job(slow_job.id))
    assert failed["status"] == "failed"
    assert "3 attempts" in failed["error"]["detail"]
    assert slow_job.attempts(worker) == [1, 2, 3]

    slow_job.submit(client)
    assert slow_job.id != failed["id"]
    assert slow_job.ends_with_the_right_answer(client)
    assert client.job(failed["id"]) == failed


def test_idle_processes_are_replaced(client, worker, new_plan):
    wait_until(client.is_ready)
    for process in worker.descendants():
        process.kill()

    assert 0 < client.solve(new_plan())["success_probability"] < 1
    assert wait_until(client.is_ready)
