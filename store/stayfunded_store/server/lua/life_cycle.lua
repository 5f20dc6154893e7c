-- The steps of a job's life:  queued -> running -> succeeded | failed | canceled.

local HOUR = 3600000
-- A job is kept this long past its promised time, so that repeats seldom need a write to renew it.
local SPARE = math.min(HOUR, RETENTION)
-- How long a task may take from its job to Celery's queue, or from there to a worker's claim.
local TRANSIT = 1000
-- How long a worker counts as ready after it last said so, which it does every second.
local PRESENCE = 3000
-- Enough to keep one process busy from a sweep to the next.
local MOVES_AT_ONCE = 16

local function get(id, field) return redis.call('HGET', JOB .. id, field) end

local function set(id, ...) redis.call('HSET', JOB .. id, ...) end

local function count(...) redis.call('HINCRBYFLOAT', METRICS, table.concat({...}, '|'), 1) end

local function is_unfinished(id)
  local status = get(id, 'status')
  return status == 'queued' or status == 'running'
end

local function is_held_by(id, worker)
  return get(id, 'status') == 'running' and get(id, 'worker') == worker
end

-- The fields of records.Job.
local function view(id)
  if redis.call('EXISTS', JOB .. id) == 0 then return false end
  return {id, unpack(redis.call('HMGET', JOB .. id, 'format', 'kind', 'status', 'progress',
    'created_at', 'finished_at', 'result', 'error'))}
end

-- The record is an outbox. Whoever sets `called_at` publishes the job's task next, and the sweep
-- has it published again if it does not arrive.
local function enqueue(id, ahead)
  set(id, 'status', 'queued', 'progress', 0)
  redis.call('ZREM', RUNNING, id)
  redis.call('ZADD', QUEUED .. get(id, 'lane'), get(id, 'created_at') - (ahead and HOUR or 0), id)
end

-- A job that has had its turn goes ahead of new work, once the sweep has published its task.
local function enqueue_again(id)
  redis.call('HDEL', JOB .. id, 'called_at')
  enqueue(id, true)
end

-- Adds to `tasks` the lane's jobs whose task is in neither of Celery's queues. Those are taken in
-- order, so a task is missing if they are empty, or if a later job's has come out.
local function find_lost_tasks(lane, tasks)
  if redis.call('LLEN', URGENT_TASKS .. lane) > 0 then return end
  local reached = now
  if redis.call('LLEN', TASKS .. lane) > 0 then
    reached = redis.call('HGET', REACHED, lane) or now - HOUR
  end
  local passed = redis.call('ZRANGE', QUEUED .. lane, 0, reached - TRANSIT, 'BYSCORE',
    'LIMIT', 0, 200)
  for _, id in ipairs(passed) do
    if get(id, 'status') ~= 'queued' then
      redis.call('ZREM', QUEUED .. lane, id)
    elseif tonumber(get(id, 'called_at') or 0) < now - TRANSIT then
      set(id, 'called_at', now)
      table.insert(tasks, {id, get(id, 'kind'), lane, 1})
    end
  end
end

local function dequeue(id)
  redis.call('ZREM', QUEUED .. get(id, 'lane'), id)
  redis.call('ZREM', RUNNING, id)
  if redis.acl_check_cmd('PUBLISH', ENDINGS, id) then redis.call('PUBLISH', ENDINGS, id) end
end

-- Note that a job holds a policy's plan, and so must go when the policy is deleted.
local function hold(id, policy_id)
  if redis.call('SADD', HOLDERS .. policy_id, id) == 1 then
    set(id, 'policy_ids', (get(id, 'policy_ids') or '') .. policy_id .. ' ')
  end
end

-- `job` has the fields of records.Submission, and a `request_id`.
local function create(id, job)
  set(id, 'format', FORMAT, 'kind', job.kind, 'lane', job.lane, 'created_at', now,
    'fingerprint', job.fingerprint, 'request', job.request, 'request_id', job.request_id,
    'attempts', 0, 'called_at', now)
  redis.call('SET', REQUEST .. job.fingerprint, id)
  hold(id, job.policy_id)
end

-- A job whose request is a policy's record, with an order that says what to store. False if the
-- policy has been deleted.
local function create_rebuild(id, job)
  job.kind, job.request = 'policy', redis.call('GET', POLICY .. job.policy_id)
  if not job.request then return false end
  create(id, job)
  set(id, 'rebuild', 1, 'order', job.order)
  return true
end

-- Adds to `tasks` the rebuilds that nobody waits for, as fast as the bulk lane gets through them.
local function start_moves(tasks)
  local room = 0
  for _, name in ipairs(redis.call('ZRANGE', WORKERS, now, '+inf', 'BYSCORE')) do
    if string.find(name, '^bulk%.') then room = room + MOVES_AT_ONCE end
  end
  room = math.min(room, 200, math.ceil(QUEUE_DEPTH / 2)) - redis.call('ZCARD', QUEUED .. 'bulk')
  if room <= 0 then return end
  for _, policy_id in ipairs(redis.call('ZRANGE', MOVES_DUE, 0, now, 'BYSCORE', 'LIMIT', 0, room)) do
    local id = string.sub(redis.sha1hex(policy_id .. clock[1] .. clock[2]), 1, 32)
    local job = {lane = 'bulk', fingerprint = id, policy_id = policy_id, request_id = 'sweep',
      order = redis.call('HGET', MOVES, policy_id)}
    drop_move(policy_id)
    if job.order and create_rebuild(id, job) then
      enqueue(id)
      table.insert(tasks, {id, job.kind, job.lane, 0})
    end
  end
end

local function stop_sharing(id)
  local key = REQUEST .. get(id, 'fingerprint')
  if redis.call('GET', key) == id then redis.call('DEL', key) end
end

local function conclude(id, status)
  local rebuild = get(id, 'rebuild')
  dequeue(id)
  if status ~= 'succeeded' or rebuild then stop_sharing(id) end
  set(id, 'status', status, 'finished_at', now)
  redis.call('HDEL', JOB .. id, 'request', 'worker', 'called_at')
  redis.call('ZADD', FINISHED, now + (rebuild and PIN or RETENTION + SPARE), id)
  count('jobs', get(id, 'kind'), status)
end

local function succeed(id)
  if args.plan then
    redis.call('SET', POLICY .. args.plan_id, args.plan)
    hold(id, args.plan_id)
  end
  local rebuilt = get(id, 'rebuild')
  if args.slice and rebuilt then
    keep_slice(args.slice_id, args.slice, get(id, 'lane') ~= 'bulk')
  elseif args.slice and redis.call('PEXPIRE', SLICE .. args.slice_id, SLICE_TTL) == 0 then
    keep_slice(args.slice_id, args.slice)  -- sending a plan again does not move its slice back
  end
  if args.table then keep_table(TABLE .. args.table_key, args.table, rebuilt) end
  set(id, 'result', args.result, 'progress', 1)
  conclude(id, 'succeeded')
end

local function fail(id, error)
  set(id, 'error', error)
  conclude(id, 'failed')
end

-- The job's worker has died. It may be the job that killed it, so the attempts are limited.
local function retry(id)
  if tonumber(get(id, 'attempts')) < ATTEMPTS then
    count('job_retries', get(id, 'kind'))
    enqueue_again(id)
  else
    fail(id, cjson.encode({status = 500, detail = 'The worker died or stopped answering in each of '
      .. ATTEMPTS .. ' attempts at this job, perhaps for lack of memory.'}))
  end
end

local function remove(id)
  redis.call('ZREM', FINISHED, id)
  if redis.call('EXISTS', JOB .. id) == 0 then return end
  if is_unfinished(id) then dequeue(id) end
  stop_sharing(id)
  for policy_id in string.gmatch(get(id, 'policy_ids'), '%S+') do
    redis.call('SREM', HOLDERS .. policy_id, id)
  end
  redis.call('DEL', JOB .. id)
end
