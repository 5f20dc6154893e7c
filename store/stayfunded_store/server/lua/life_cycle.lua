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
-- The pause after a failed rebuild, which doubles with each further failure.
local FIRST_BACKOFF, LONGEST_BACKOFF = 30000, 900000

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

local function tenant_of(id) return get(id, 'tenant') or DEFAULT_TENANT end

local function waiting_key(tenant, lane) return WAITING .. tenant .. '/' .. lane end

local function has_room(tenant, lane)
  return redis.call('ZCARD', waiting_key(tenant, lane)) < QUEUE_DEPTH
end

local function start_waiting(id)
  redis.call('ZADD', waiting_key(tenant_of(id), get(id, 'lane')), 0, id)
end

local function stop_waiting(id)
  redis.call('ZREM', waiting_key(tenant_of(id), get(id, 'lane')), id)
end

local function bulk_processes()
  local processes = 0
  for _, name in ipairs(redis.call('ZRANGE', WORKERS, now, '+inf', 'BYSCORE')) do
    if string.find(name, '^bulk%.') then processes = processes + 1 end
  end
  return processes
end

-- The fields of records.Job. The result of an import or a revision is put together as it is read,
-- from totals and from notes about single clients, so that a client's notes can be erased.
local function view(id)
  if redis.call('EXISTS', JOB .. id) == 0 then return false end
  local fields = redis.call('HMGET', JOB .. id, 'format', 'kind', 'status', 'progress',
    'created_at', 'finished_at', 'result', 'error')
  local report = get(id, 'parts') and get(id, 'status') == 'succeeded' and {
    redis.call('HMGET', JOB .. id, 'version', 'accepted', 'refused', 'compared', 'change'),
    redis.call('HGETALL', NOTES .. id),
  }
  return {id, report, unpack(fields)}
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
  stop_waiting(id)
  redis.call('ZREM', QUEUED .. get(id, 'lane'), id)
  redis.call('ZREM', RUNNING, id)
  if redis.acl_check_cmd('PUBLISH', ENDINGS, id) then redis.call('PUBLISH', ENDINGS, id) end
end

-- Note that a job holds a policy's plan or is for a client, and so must go when that is deleted.
local function hold(id, held)
  if redis.call('SADD', HOLDERS .. held, id) == 1 then
    set(id, 'policy_ids', (get(id, 'policy_ids') or '') .. held .. ' ')
  end
end

local function as_held(tenant, client) return 'client:' .. tenant .. '/' .. client end

-- `job` has the fields of records.Submission, and a `request_id`.
local function create(id, job)
  set(id, 'format', FIRST_FORMAT, 'kind', job.kind, 'lane', job.lane, 'created_at', now,
    'fingerprint', job.fingerprint, 'request', job.request, 'request_id', job.request_id,
    'attempts', 0, 'called_at', now)
  redis.call('SET', REQUEST .. job.fingerprint, id)
  -- A release that knows only the first format would overlook these, so it must refuse the job.
  if job.tenant ~= DEFAULT_TENANT then set(id, 'format', FORMAT, 'tenant', job.tenant) end
  for _, field in ipairs({'client', 'lifetime', 'parts', 'parent'}) do
    if job[field] then set(id, 'format', FORMAT, field, job[field]) end
  end
  if job.policy_key then hold(id, job.policy_key) end
  if job.client then hold(id, as_held(job.tenant, job.client)) end
end

-- A rebuild goes ahead of other work, so one that fails each time must not be tried for each request.
local function back_off(policy_key, error)
  local key = BACKOFF .. policy_key
  local failures = redis.call('HINCRBY', key, 'failures', 1)
  local pause = math.min(FIRST_BACKOFF * 2 ^ (failures - 1), LONGEST_BACKOFF)
  redis.call('HSET', key, 'until', now + pause, 'error', error)
  redis.call('PEXPIRE', key, pause + LONGEST_BACKOFF)
end

-- The milliseconds for which a policy is not to be rebuilt, and why.
local function backoff_of(policy_key)
  local ending, error = unpack(redis.call('HMGET', BACKOFF .. policy_key, 'until', 'error'))
  return tonumber(ending or 0) > now and {ending - now, error}
end

-- A job whose request is a policy's record, with an order that says what to store. False if the
-- policy has been deleted.
local function create_rebuild(id, job)
  job.kind, job.request = 'policy', redis.call('GET', POLICY .. job.policy_key)
  if not job.request then return false end
  job.tenant = unscoped(job.policy_key)
  create(id, job)
  set(id, 'rebuild', 1, 'order', job.order)
  return true
end

-- Adds to `tasks` the rebuilds that nobody waits for, as fast as the bulk lane gets through them.
local function start_moves(tasks)
  local room = math.min(bulk_processes() * MOVES_AT_ONCE, 200, math.ceil(QUEUE_DEPTH / 2))
    - redis.call('ZCARD', QUEUED .. 'bulk')
  if room <= 0 then return end
  for _, policy_key in ipairs(redis.call('ZRANGE', MOVES_DUE, 0, now, 'BYSCORE', 'LIMIT', 0, room)) do
    local id = unique(policy_key)
    local job = {lane = 'bulk', fingerprint = id, policy_key = policy_key, request_id = 'sweep',
      order = redis.call('HGET', MOVES, policy_key)}
    drop_move(policy_key)
    if job.order and not backoff_of(policy_key) and create_rebuild(id, job) then
      enqueue(id)
      table.insert(tasks, {id, job.kind, job.lane, 0})
    end
  end
end

local function stop_sharing(id)
  local key = REQUEST .. get(id, 'fingerprint')
  if redis.call('GET', key) == id then redis.call('DEL', key) end
end

local function remove(id)
  redis.call('ZREM', FINISHED, id)
  redis.call('DEL', UPLOAD .. id)  -- which has no job if its request was cut off
  if redis.call('EXISTS', JOB .. id) == 0 then return end
  if is_unfinished(id) then dequeue(id) end
  stop_sharing(id)
  for held in words(get(id, 'policy_ids')) do redis.call('SREM', HOLDERS .. held, id) end
  redis.call('SREM', REPORTS .. tenant_of(id), id)
  redis.call('DEL', JOB .. id, NOTES .. id, FALLS .. id)
end

local function drop_parts(id)
  for _, part in ipairs(redis.call('SMEMBERS', PARTS .. id)) do remove(part) end
  redis.call('DEL', PARTS .. id, UPLOAD .. id)
  redis.call('HDEL', JOB .. id, 'cursor')
  redis.call('ZREM', BOOK_JOBS, id)
end

-- A part of an import or a revision that fails or is canceled ends the whole in the same way.
local function conclude(id, status)
  id = get(id, 'parent') or id
  local rebuild = get(id, 'rebuild')
  dequeue(id)
  if get(id, 'parts') then drop_parts(id) end
  if status ~= 'succeeded' or rebuild or get(id, 'unshared') then stop_sharing(id) end
  set(id, 'status', status, 'finished_at', now)
  redis.call('HDEL', JOB .. id, 'request', 'worker', 'called_at')
  redis.call('ZADD', FINISHED, now + (rebuild and PIN or RETENTION + SPARE), id)
  count('jobs', get(id, 'kind'), status)
end

local function succeed(id)
  if args.plan then
    keep_policy(args.plan_id, args.plan, get(id, 'client'), get(id, 'lifetime'))
    hold(id, args.plan_id)
    set(id, 'stored', args.plan_id)
  end
  local rebuilt = get(id, 'rebuild')
  if args.slice and rebuilt then
    keep_slice(args.slice_id, args.slice, get(id, 'lane') ~= 'bulk')
  elseif args.slice and redis.call('PEXPIRE', SLICE .. args.slice_id, SLICE_TTL) == 0 then
    keep_slice(args.slice_id, args.slice)  -- sending a plan again does not move its slice back
  end
  if args.table then keep_table(TABLE .. args.table_key, args.table, rebuilt) end
  for number = 1, math.huge do
    if not args['column' .. number] then break end
    keep_table(TABLE .. args['column_key' .. number], args['column' .. number], true)
  end
  if rebuilt and args.slice then redis.call('DEL', BACKOFF .. args.slice_id) end
  set(id, 'result', args.result, 'progress', 1)
  conclude(id, 'succeeded')
end

local function fail(id, error)
  set(get(id, 'parent') or id, 'error', error)
  if get(id, 'rebuild') then back_off(words(get(id, 'policy_ids'))(), error) end
  local client = get(id, 'kind') == 'policy' and get(id, 'client')
  if client then  -- its record says so too, unless it has had another plan since
    local key = client_key(tenant_of(id), client)
    local policy_id = redis.call('HGET', key, 'policy_id')
    if policy_id and string.find(get(id, 'policy_ids'), policy_id, 1, true) then
      redis.call('HSET', key, 'error', error)
    end
  end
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

-- A keeper lets go of a policy. With it go the jobs that would tell that keeper that it is stored.
local function release_policy(policy_key, keeper)
  redis.call('ZREM', EXPIRING, policy_key .. ' ' .. keeper)
  if redis.call('HDEL', KEEPERS .. policy_key, keeper) == 0 then return end
  local is_last = redis.call('EXISTS', KEEPERS .. policy_key) == 0
  for _, id in ipairs(redis.call('SMEMBERS', HOLDERS .. policy_key)) do
    local stored_it = get(id, 'stored') == policy_key and (get(id, 'client') or ANONYMOUS) == keeper
    if stored_it or is_last and get(id, 'rebuild') then remove(id) end
  end
  if is_last then drop_policy(policy_key) end
end
