-- The steps of a job's life:  queued -> running -> succeeded | failed | canceled.
--
-- scripts.py puts the constants before this file and operations.lua after it. Redis runs the
-- whole as one script, so no crash can leave a job between two states. Times are the server's
-- own, in milliseconds, so the clocks of other machines do not matter.

local args = {}
for i = 2, #ARGV, 2 do args[ARGV[i]] = ARGV[i + 1] end

local function withheld_rights()
  local withheld, arguments = {}, {PREFIX, PREFIX, PREFIX, PREFIX}
  for command, least in pairs(RIGHTS) do
    if not redis.acl_check_cmd(command, unpack(arguments, 1, least)) then
      table.insert(withheld, '+' .. command)
    end
  end
  if not redis.acl_check_cmd('time') then table.insert(withheld, '+time') end
  table.sort(withheld)
  return table.concat(withheld, ' ')
end

local withheld = withheld_rights()
if withheld ~= '' then
  return redis.error_reply('NOPERM allow ' .. withheld .. ' on ~' .. PREFIX .. '*')
end

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local HOUR = 3600000
-- A job is kept this long past its promised time, so that repeats seldom need a write to renew it.
local SPARE = math.min(HOUR, RETENTION)
-- How long a rebuilt table is safe from eviction, so that the look-up that waits for it gets it.
local PIN = 5000
-- How long a task may take from its job to Celery's queue, or from there to a worker's claim.
local TRANSIT = 1000
-- How long a worker counts as ready after it last said so, which it does every second.
local PRESENCE = 3000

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

-- Adds to `calls` the lane's jobs whose task is in neither of Celery's queues. Those are taken in
-- order, so a task is missing if they are empty, or if a later job's has come out.
local function find_uncalled(lane, calls)
  if redis.call('LLEN', AHEAD .. lane) > 0 then return end
  local reached = now
  if redis.call('LLEN', CALLS .. lane) > 0 then
    reached = redis.call('HGET', REACHED, lane) or now - HOUR
  end
  local passed = redis.call('ZRANGE', QUEUED .. lane, 0, reached - TRANSIT, 'BYSCORE',
    'LIMIT', 0, 200)
  for _, id in ipairs(passed) do
    if get(id, 'status') ~= 'queued' then
      redis.call('ZREM', QUEUED .. lane, id)
    elseif tonumber(get(id, 'called_at') or 0) < now - TRANSIT then
      set(id, 'called_at', now)
      table.insert(calls, {id, get(id, 'kind'), lane})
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

local function create(id)
  set(id, 'format', FORMAT, 'kind', args.kind, 'lane', args.lane, 'created_at', now,
    'fingerprint', args.fingerprint, 'request', args.request, 'request_id', args.request_id,
    'attempts', 0, 'called_at', now)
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
  redis.call('HDEL', JOB .. id, 'request', 'worker', 'called_at')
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
