-- The steps of a job's life:  queued -> running -> succeeded | failed | canceled.
--
-- scripts.py puts the constants before this file and operations.lua after it. Redis runs the
-- whole as one script, so no crash can leave a job between two states. Times are the server's
-- own, in milliseconds, so the clocks of other machines do not matter.

local args = {}
for i = 2, #ARGV, 2 do args[ARGV[i]] = ARGV[i + 1] end

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local HOUR = 3600000
-- A job is kept this long past its promised time, so that repeats seldom need a write to renew it.
local SPARE = math.min(HOUR, RETENTION)
-- How long a rebuilt table is safe from eviction, so that the look-up that waits for it gets it.
local PIN = 5000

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

-- See that Celery's queue has a message for each queued job. A message names no job: it tells a
-- worker to take the lane's oldest. So one too many is harmless, and a lost one is soon replaced.
local function call_workers(lane)
  local queue = CALLS .. lane
  for i = 1, redis.call('ZCARD', QUEUED .. lane) - redis.call('LLEN', queue) do
    local id = clock[1] .. '-' .. clock[2] .. '-' .. i
    redis.call('LPUSH', queue, cjson.encode({  -- Celery's message protocol, version 2
      ['content-type'] = 'application/json',
      ['content-encoding'] = 'utf-8',
      headers = {lang = 'py', task = TASK, id = id},
      properties = {delivery_tag = id, delivery_info = {exchange = '', routing_key = queue}},
      body = '[[], {}, {}]',
    }))
  end
end

local function enqueue(id)
  local lane = get(id, 'lane')
  -- A look-up is waiting for a rebuild, so that goes ahead of new work.
  local place = get(id, 'created_at') - (get(id, 'rebuild') and HOUR or 0)
  set(id, 'status', 'queued', 'progress', 0)
  redis.call('ZREM', RUNNING, id)
  redis.call('ZADD', QUEUED .. lane, place, id)
  call_workers(lane)
end

local function dequeue(id)
  redis.call('ZREM', QUEUED .. get(id, 'lane'), id)
  redis.call('ZREM', RUNNING, id)
  redis.call('PUBLISH', ENDINGS, id)
end

-- Note that a job holds a policy's plan, and so must go when the policy is deleted.
local function hold(id, policy_id)
  if redis.call('SADD', HOLDERS .. policy_id, id) == 1 then
    set(id, 'policy_ids', (get(id, 'policy_ids') or '') .. policy_id .. ' ')
  end
end

local function create(id)
  set(id, 'format', FORMAT, 'kind', args.kind, 'lane', args.lane, 'created_at', now,
    'fingerprint', args.fingerprint, 'request', args.request, 'request_id', args.request_id,
    'attempts', 0)
  redis.call('SET', REQUEST .. args.fingerprint, id)
  hold(id, args.policy_id)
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
  redis.call('HDEL', JOB .. id, 'request', 'worker')
  redis.call('ZADD', FINISHED, now + (rebuild and PIN or RETENTION + SPARE), id)
  count('jobs', get(id, 'kind'), status)
end

local function succeed(id)
  if args.plan then
    redis.call('SET', POLICY .. args.plan_id, args.plan)
    hold(id, args.plan_id)
  end
  if args.table and get(id, 'rebuild') then
    redis.call('SET', TABLE .. args.table_key, args.table)
    redis.call('ZADD', PINNED, now + PIN, TABLE .. args.table_key)
  elseif args.table then
    redis.call('SET', TABLE .. args.table_key, args.table, 'PX', TABLE_TTL)
  end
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
    enqueue(id)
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
