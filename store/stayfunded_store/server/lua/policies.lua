-- Stored plans, and who keeps them.
--
-- Equal plans have one id, so a policy may be wanted by several clients, and by callers who named
-- no client, each for good or until some time. Those are its keepers, and it goes with the last.
-- A policy that has no hash of keepers is kept for good by such a caller.

local ANONYMOUS, FOR_GOOD = '*', '0'

local function label_hash(label) return string.sub(redis.sha1hex(label), 1, 16) end

local function label_of(plan)
  local is_json, record = pcall(cjson.decode, plan)
  local label = is_json and type(record.plan) == 'table' and record.plan.label
  return type(label) == 'string' and label
end

local function list_policy(policy_key, plan)
  local tenant, policy_id = unscoped(policy_key)
  local label = label_of(plan)
  redis.call('ZADD', POLICY_LIST .. tenant, 0, policy_id)
  if label then redis.call('ZADD', LABEL_LIST .. tenant, 0, label_hash(label) .. policy_id) end
end

local function keepers_of(policy_key)
  local fields, keepers = redis.call('HGETALL', KEEPERS .. policy_key), {}
  for i = 1, #fields, 2 do table.insert(keepers, fields[i]) end
  return keepers
end

local function note_clients_policy(policy_key, client)
  local tenant, policy_id = unscoped(policy_key)
  local key = client_key(tenant, client)
  local kept = redis.call('HGET', key, 'policies') or ''
  if not string.find(kept, policy_id, 1, true) then
    redis.call('HSET', key, 'policies', kept .. policy_id .. ' ')
  end
end

-- Keep a policy for a client or for none, and for some milliseconds or for good. No call shortens
-- the time that an earlier one gave.
local function keep_policy(policy_key, plan, client, lifetime)
  local key, keeper = KEEPERS .. policy_key, client or ANONYMOUS
  local existed = redis.call('EXISTS', POLICY .. policy_key) == 1
  redis.call('SET', POLICY .. policy_key, plan)
  list_policy(policy_key, plan)
  if redis.call('EXISTS', key) == 0 then
    if not (client or lifetime) then return end
    if existed then redis.call('HSET', key, ANONYMOUS, FOR_GOOD) end
  end
  if client then note_clients_policy(policy_key, client) end
  local promised = redis.call('HGET', key, keeper)
  if promised == FOR_GOOD then return end
  if lifetime then
    local ending = math.max(now + lifetime, tonumber(promised or 0))
    redis.call('HSET', key, keeper, ending)
    redis.call('ZADD', EXPIRING, ending, policy_key .. ' ' .. keeper)
  else
    redis.call('HSET', key, keeper, FOR_GOOD)
    redis.call('ZREM', EXPIRING, policy_key .. ' ' .. keeper)
  end
end

local function drop_policy(policy_key)
  local tenant, policy_id = unscoped(policy_key)
  local plan = redis.call('GET', POLICY .. policy_key)
  local label = plan and label_of(plan)
  if label then redis.call('ZREM', LABEL_LIST .. tenant, label_hash(label) .. policy_id) end
  redis.call('ZREM', POLICY_LIST .. tenant, policy_id)
  drop_slice(policy_key)
  redis.call('DEL', BACKOFF .. policy_key)
  return redis.call('DEL', POLICY .. policy_key)
end

-- Each policy's id and label, and the time at which it expires or else 0.
function operations.list_policies()
  local tenant, found = args.tenant, {}
  local prefix = args.label and label_hash(args.label)
  local members = prefix
    and page_of(LABEL_LIST .. tenant, prefix .. args.after, prefix .. '~', args.limit)
    or page_of(POLICY_LIST .. tenant, args.after, false, args.limit)
  for _, member in ipairs(members) do
    local policy_id, ending = string.sub(member, -32), 0
    local keepers = redis.call('HGETALL', KEEPERS .. scoped(tenant, policy_id))
    for i = 2, #keepers, 2 do
      ending = math.max(ending, keepers[i] == FOR_GOOD and math.huge or tonumber(keepers[i]))
    end
    local label = label_of(redis.call('GET', POLICY .. scoped(tenant, policy_id)) or '')
    table.insert(found, {policy_id, label, ending < math.huge and ending or 0})
  end
  return found
end

-- Releases 0.1.0 and 0.2.0 kept no list of policies, so theirs are found by one scan, a step at a
-- time. True once that is done, or if the ACL forbids it.
function operations.list_earlier_policies()
  local cursor = redis.call('GET', LISTING_CURSOR)
  if cursor == 'done' or not redis.acl_check_cmd('SCAN', 0) then return true end
  local step = redis.call('SCAN', cursor or 0, 'MATCH', POLICY .. '*', 'COUNT', 1000)
  for _, key in ipairs(step[2]) do
    list_policy(string.sub(key, #POLICY + 1), redis.call('GET', key))
  end
  redis.call('SET', LISTING_CURSOR, step[1] == '0' and 'done' or step[1])
  return step[1] == '0'
end
