-- What the API and the workers can ask for, each made of the steps in the other files.

-- The API's side

-- The job of an equal request, which is then kept for the whole retention time again.
function operations.share()
  local id = redis.call('GET', REQUEST .. args.fingerprint)
  if not id or redis.call('EXISTS', JOB .. id) == 0 then return false end
  local removal = redis.call('ZSCORE', FINISHED, id)
  if removal and tonumber(removal) < now + RETENTION then
    redis.call('ZADD', FINISHED, now + RETENTION + SPARE, id)
  end
  local stored = get(id, 'lifetime') and get(id, 'stored')
  local plan = stored and redis.call('GET', POLICY .. stored)
  if plan then keep_policy(stored, plan, get(id, 'client'), get(id, 'lifetime')) end
  count('shared_jobs', args.kind)
  return view(id)
end

-- A job for the request, or nothing if the queue is full. Given a result, it needs no worker. A
-- client's is 'outdated' if the client has changed since the request was worked out.
function operations.submit()
  local shared = operations.share()
  if not (shared or args.result or has_room(args.tenant, args.lane)) then return false end
  if not apply_all() then return 'outdated' end
  if shared then return shared end
  create(args.id, args)
  if args.result then
    succeed(args.id)
  else
    enqueue(args.id)
    start_waiting(args.id)
  end
  return view(args.id)
end

-- A job that solves a stored plan again, or nothing if its policy has been deleted.
function operations.rebuild()
  local shared = operations.share()
  if shared then return shared end
  local backoff = backoff_of(args.policy_key)
  if backoff then return {'backoff', unpack(backoff)} end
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

-- A worker names no tenant, and may see any job.
local function is_visible(id) return not args.tenant or tenant_of(id) == args.tenant end

function operations.read() return is_visible(args.id) and view(args.id) end

function operations.cancel()
  if not is_visible(args.id) then return false end
  if is_unfinished(args.id) then conclude(args.id, 'canceled') end
  return view(args.id)
end

-- The number of records removed. A client's present policy stays for that client, and if nobody
-- else had stored it, nothing is removed and the answer is the client's id.
function operations.delete_policy()
  local policy_key = args.policy_key
  local tenant, policy_id = unscoped(policy_key)
  local keepers, user = keepers_of(policy_key), false
  for _, keeper in ipairs(keepers) do
    if redis.call('HGET', client_key(tenant, keeper), 'policy_id') == policy_id then user = keeper end
  end
  if user and not redis.call('HGET', KEEPERS .. policy_key, ANONYMOUS) then return user end
  local jobs = redis.call('SMEMBERS', HOLDERS .. policy_key)
  for _, id in ipairs(jobs) do
    if not (user and (get(id, 'client') or get(id, 'rebuild'))) then remove(id) end
  end
  for _, keeper in ipairs(user and {ANONYMOUS} or keepers) do release_policy(policy_key, keeper) end
  if user then return 1 end
  redis.call('DEL', HOLDERS .. policy_key)
  return #jobs + #keepers + drop_policy(policy_key)
end

function operations.keep_slice() keep_slice(args.policy_key, args.slice) end

-- These have been read, here or from an API process's memory, so their time starts again.
function operations.renew_cached()
  for policy_key in words(args.policy_keys) do
    redis.call('PEXPIRE', SLICE .. policy_key, SLICE_TTL)
  end
  for table_key in words(args.table_keys) do renew_table(TABLE .. table_key) end
end

-- Rebuilds that nobody waits for. A client's later order replaces the earlier, and keeps its turn.
function operations.plan_moves()
  for policy_key, order in pairs(cjson.decode(args.orders)) do
    if redis.call('EXISTS', POLICY .. policy_key) == 1 then
      redis.call('HSET', MOVES, policy_key, order)
      redis.call('ZADD', MOVES_DUE, 'LT', now + args.delay, policy_key)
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
    local whole = get(id, 'parent') or id
    stop_waiting(whole)
    set(whole, 'status', 'running')
    redis.call('HINCRBY', JOB .. id, 'attempts', 1)
    set(id, 'status', 'running', 'worker', args.worker)
  elseif not is_held_by(id, args.worker) then  -- as it is when the first reply was lost
    return false
  end
  redis.call('ZADD', RUNNING, now + LEASE, id)
  return {id, tenant_of(id), unpack(redis.call('HMGET', JOB .. id, 'kind', 'attempts', 'request',
    'request_id', 'order', 'client', 'parent', 'rows'))}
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
  if not is_unfinished(args.id) then return get(args.id, 'status') == 'succeeded' end
  args.tenant = tenant_of(args.id)
  if not apply_all() then return 'outdated' end
  if args.report then finish_part(args.id, cjson.decode(args.report)) else succeed(args.id) end
  operations.add_counts()
  return true
end

function operations.fail()
  if is_held_by(args.id, args.worker) then
    fail(args.id, args.error)
    operations.add_counts()
    return true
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
  for name in words(args.gone) do redis.call('ZREM', WORKERS, name) end
  for name in words(args.ready) do
    redis.call('ZADD', WORKERS, now + PRESENCE, name)
  end
end

-- All that is due: lapsed leases, tasks to publish, parts to hand out, and what has expired.
function operations.sweep()
  -- Leases are judged as of the caller's last sweep. Otherwise a sweep that sat in a frozen
  -- server's buffer would run at the thaw, before live workers could renew theirs.
  local retried = retry_where(args.last_sweep)
  local tasks = {}
  for lane in words(LANES) do find_lost_tasks(lane, tasks) end
  start_moves(tasks)
  for _, id in ipairs(redis.call('ZRANGE', BOOK_JOBS, 0, 19)) do
    redis.call('ZADD', BOOK_JOBS, now, id)  -- to the back, so that every job gets its turn
    hand_out(id, bulk_processes(), tasks)
  end
  for _, entry in ipairs(redis.call('ZRANGE', EXPIRING, 0, now, 'BYSCORE', 'LIMIT', 0, 500)) do
    release_policy(string.match(entry, '(%S+) (%S+)'))
  end
  sweep_cache()
  for _, id in ipairs(redis.call('ZRANGE', FINISHED, 0, now, 'BYSCORE', 'LIMIT', 0, 1000)) do
    remove(id)
  end
  return {now, retried, tasks}
end

return operations[ARGV[1]]()
