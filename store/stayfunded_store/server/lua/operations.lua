-- What the API and the workers can ask for, each made of the steps in the other files.

local operations = {}

-- The API's side

-- The job of an equal request, which is then kept for the whole retention time again.
function operations.share()
  local id = redis.call('GET', REQUEST .. args.fingerprint)
  if not id or redis.call('EXISTS', JOB .. id) == 0 then return false end
  local removal = redis.call('ZSCORE', FINISHED, id)
  if removal and tonumber(removal) < now + RETENTION then
    redis.call('ZADD', FINISHED, now + RETENTION + SPARE, id)
  end
  count('shared_jobs', args.kind)
  return view(id)
end

-- A job for the request, or nothing if the queue is full. Given a result, it needs no worker.
function operations.submit()
  local shared = operations.share()
  if shared then return shared end
  if args.result then
    create(args.id, args)
    succeed(args.id)
  elseif redis.call('ZCARD', QUEUED .. args.lane) < QUEUE_DEPTH then
    create(args.id, args)
    enqueue(args.id)
  end
  return view(args.id)
end

-- A job that solves a stored plan again, or nothing if its policy has been deleted.
function operations.rebuild()
  local shared = operations.share()
  if shared then return shared end
  if not create_rebuild(args.id, args) then return false end
  enqueue(args.id, true)  -- a look-up is waiting for it
  return view(args.id)
end

-- The job's task could not be published, so the sweep need not wait for it.
function operations.mark_unpublished() redis.call('HDEL', JOB .. args.id, 'called_at') end

-- The names of the ready processes. Run as a write, it also shows that writes are allowed.
function operations.workers() return redis.call('ZRANGE', WORKERS, now, '+inf', 'BYSCORE') end

function operations.may_broadcast()
  return redis.acl_check_cmd('PSUBSCRIBE', args.control)
    and redis.acl_check_cmd('PUBLISH', args.events, '')
    and redis.acl_check_cmd('SUBSCRIBE', ENDINGS)
end

function operations.read() return view(args.id) end

function operations.cancel()
  if is_unfinished(args.id) then conclude(args.id, 'canceled') end
  return view(args.id)
end

-- The number of records removed.
function operations.delete_policy()
  local jobs = redis.call('SMEMBERS', HOLDERS .. args.policy_id)
  for _, id in ipairs(jobs) do remove(id) end
  redis.call('DEL', HOLDERS .. args.policy_id)
  drop_slice(args.policy_id)
  return #jobs + redis.call('DEL', POLICY .. args.policy_id)
end

function operations.keep_slice() keep_slice(args.policy_id, args.slice) end

-- These have been read, here or from an API process's memory, so their time starts again.
function operations.renew_cached()
  for policy_id in string.gmatch(args.policy_ids, '%S+') do
    redis.call('PEXPIRE', SLICE .. policy_id, SLICE_TTL)
  end
  for table_key in string.gmatch(args.table_keys, '%S+') do renew_table(TABLE .. table_key) end
end

-- Rebuilds that nobody waits for. A client's later order replaces the earlier, and keeps its turn.
function operations.plan_moves()
  for policy_id, order in pairs(cjson.decode(args.orders)) do
    if redis.call('EXISTS', POLICY .. policy_id) == 1 then
      redis.call('HSET', MOVES, policy_id, order)
      redis.call('ZADD', MOVES_DUE, 'LT', now + args.delay, policy_id)
    end
  end
end

function operations.add_counts()
  for field, amount in pairs(cjson.decode(args.counts)) do
    redis.call('HINCRBYFLOAT', METRICS, field, amount)
  end
end

-- The workers' side

-- The job, or with no id the lane's first, as the fields of records.Claim. Nothing if another
-- worker has it or it has ended, so a task that is published twice is harmless.
function operations.claim()
  local id = args.id or redis.call('ZRANGE', QUEUED .. args.lane, 0, 0)[1]
  if not id then return false end
  if get(id, 'status') == 'queued' then
    local lane = get(id, 'lane')
    local place = tonumber(redis.call('ZSCORE', QUEUED .. lane, id) or 0)
    if place > tonumber(redis.call('HGET', REACHED, lane) or 0) then
      redis.call('HSET', REACHED, lane, place)
    end
    redis.call('ZREM', QUEUED .. lane, id)
    redis.call('HINCRBY', JOB .. id, 'attempts', 1)
    set(id, 'status', 'running', 'worker', args.worker)
  elseif not is_held_by(id, args.worker) then  -- as it is when the first reply was lost
    return false
  end
  redis.call('ZADD', RUNNING, now + LEASE, id)
  return {id, unpack(redis.call('HMGET', JOB .. id, 'kind', 'attempts', 'request', 'request_id',
    'order'))}
end

-- Whether the job is still this worker's to do.
function operations.renew()
  if not is_held_by(args.id, args.worker) then return false end
  set(args.id, 'progress', args.progress)
  redis.call('ZADD', RUNNING, now + LEASE, args.id)
  return true
end

-- A result is good whoever computed it, even after the lease has run out. But a job that was
-- canceled or removed stores nothing, so it cannot bring a deleted policy back.
function operations.succeed()
  if is_unfinished(args.id) then
    succeed(args.id)
    operations.add_counts()
  end
  return get(args.id, 'status') == 'succeeded'
end

function operations.fail()
  if is_held_by(args.id, args.worker) then
    fail(args.id, args.error)
    operations.add_counts()
  end
  return get(args.id, 'status') == 'failed'
end

-- The worker is shutting down, which is no fault of the job's.
function operations.hand_back()
  if not is_held_by(args.id, args.worker) then return end
  redis.call('HINCRBY', JOB .. args.id, 'attempts', -1)
  enqueue_again(args.id)
end

local function retry_where(latest_lease, worker)
  local retried = {}
  for _, id in ipairs(redis.call('ZRANGE', RUNNING, 0, latest_lease, 'BYSCORE')) do
    if not is_unfinished(id) then
      redis.call('ZREM', RUNNING, id)
    elseif not worker or is_held_by(id, worker) then
      retry(id)
      table.insert(retried, id)
    end
  end
  return retried
end

-- A worker is known to be dead, so there is no need to wait for its lease.
function operations.release() return retry_where('+inf', args.worker) end

-- Which of a worker's processes are ready, and which no longer are.
function operations.report()
  for _, name in ipairs(redis.call('ZRANGE', WORKERS, 0, now, 'BYSCORE')) do
    redis.call('ZREM', WORKERS, name)
  end
  for name in string.gmatch(args.gone, '%S+') do redis.call('ZREM', WORKERS, name) end
  for name in string.gmatch(args.ready, '%S+') do
    redis.call('ZADD', WORKERS, now + PRESENCE, name)
  end
end

-- All that is due: lapsed leases, tasks to publish, the cache's upkeep and old jobs.
function operations.sweep()
  -- Leases are judged as of the caller's last sweep. Otherwise a sweep that sat in a frozen
  -- server's buffer would run at the thaw, before live workers could renew theirs.
  local retried = retry_where(args.last_sweep)
  local tasks = {}
  for lane in string.gmatch(LANES, '%S+') do find_lost_tasks(lane, tasks) end
  start_moves(tasks)
  sweep_cache()
  for _, id in ipairs(redis.call('ZRANGE', FINISHED, 0, now, 'BYSCORE', 'LIMIT', 0, 1000)) do
    remove(id)
  end
  return {now, retried, tasks}
end

return operations[ARGV[1]]()
