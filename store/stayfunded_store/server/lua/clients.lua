-- Clients and assumptions. docs/architecture.md explains a client's `basis` and `stamp`.

-- A page of a listing looks at no more clients than this, however few of them match.
local MOST_EXAMINED = 3000

local function assumptions_key(name) return ASSUMPTIONS .. args.tenant .. '/' .. name end

local function users_key(name) return CLIENTS_USING .. args.tenant .. '/' .. name end

local function tagged_key(tag) return CLIENTS_TAGGED .. args.tenant .. '/' .. tag end

local bases = {}

-- As book.assumptions.basis_of, for the assumptions as they are now.
local function present_basis(names)
  if not bases[names] then
    local digests = {}
    for name in words(names) do
      table.insert(digests, redis.call('HGET', assumptions_key(name), 'digest') or '?')
    end
    bases[names] = table.concat(digests, ' ')
  end
  return bases[names]
end

-- The fields of book.assumptions.StoredAssumptions.
local function assumptions_view(name, version)
  local format, latest = unpack(redis.call('HMGET', assumptions_key(name), 'format', 'version'))
  version = latest and (version or latest)
  local body = version and redis.call('HGET', assumptions_key(name), 'v' .. version)
  return body and {format, name, version, redis.call('HGET', assumptions_key(name), 'digest'), body}
end

-- The fields of book.clients.ClientRecord, and each of the assumptions that are used or named.
-- A look-up needs neither the plan nor the last review, unless the record is out of date.
local function clients_view(ids, names, in_full)
  local records, wanted, assumptions = {}, {[names or ''] = true}, {}
  for _, id in ipairs(ids) do
    local key = client_key(args.tenant, id)
    local record = redis.call('HMGET', key, 'format', 'version', 'assumptions', 'basis', 'stamp',
      'policy_id', 'start_date', 'restrained', 'chance', 'chance_for', 'error')
    if record[1] then
      wanted[record[3]] = true
      local more = (in_full or record[4] ~= present_basis(record[3]))
        and redis.call('HMGET', key, 'v' .. record[2], 'review') or {false, false}
      table.insert(records, {id, more[1], more[2], unpack(record)})
    end
  end
  local seen = {}
  for some in pairs(wanted) do
    for name in words(some) do
      local found = not seen[name] and assumptions_view(name)
      if found then table.insert(assumptions, found) end
      seen[name] = true
    end
  end
  return {records, assumptions}
end

local function rank(chance, id) return string.format('%.15f ', chance) .. id end

local function set_chance(id, chance, policy_id)
  local key, list = client_key(args.tenant, id), CLIENTS_BY_CHANCE .. args.tenant
  local before = redis.call('HGET', key, 'chance')
  if before then redis.call('ZREM', list, rank(before, id)) end
  if chance then
    redis.call('HSET', key, 'chance', chance, 'chance_for', policy_id)
    redis.call('ZADD', list, 0, rank(chance, id))
  else
    redis.call('HDEL', key, 'chance', 'chance_for')
  end
end

-- The sorted sets of ids in which a client stands.
local function lists_of(id)
  local names, tags = unpack(redis.call('HMGET', client_key(args.tenant, id), 'assumptions', 'tags'))
  local lists = {CLIENT_LIST .. args.tenant}
  for name in words(names) do table.insert(lists, users_key(name)) end
  for _, tag in ipairs(cjson.decode(tags or '[]')) do table.insert(lists, tagged_key(tag)) end
  return lists
end

local function add_version(change)
  local key = client_key(args.tenant, change.id)
  for _, list in ipairs(lists_of(change.id)) do redis.call('ZREM', list, change.id) end
  local version = redis.call('HINCRBY', key, 'version', 1)
  local policy_id = redis.call('HGET', key, 'policy_id')
  if policy_id then redis.call('HSET', key, 'p' .. (version - 1), policy_id) end
  redis.call('HSET', key, 'format', FORMAT, 'v' .. version, change.body,
    'assumptions', change.assumptions, 'tags', change.tags)
  for _, list in ipairs(lists_of(change.id)) do redis.call('ZADD', list, 0, change.id) end
end

-- An earlier policy stays, for audits, but its slice would only take room.
local function set_policy(change, plan)
  local key = client_key(args.tenant, change.id)
  local earlier = redis.call('HGET', key, 'policy_id')
  if earlier and earlier ~= change.policy_id and #keepers_of(scoped(args.tenant, earlier)) == 1 then
    drop_slice(scoped(args.tenant, earlier))
  end
  redis.call('HDEL', key, 'policy_id', 'start_date', 'restrained', 'error')
  for _, field in ipairs({'basis', 'policy_id', 'start_date', 'restrained', 'error'}) do
    if change[field] then redis.call('HSET', key, field, change[field]) end
  end
  if plan then keep_policy(scoped(args.tenant, change.policy_id), plan, change.id) end
end

-- Whether the client and its assumptions are still as they were when a change was worked out.
local function still_applies(change)
  local stamp = redis.call('HGET', client_key(args.tenant, change.id), 'stamp') or ''
  return stamp == change.stamp
    and (not change.basis or change.basis == present_basis(change.assumptions))
end

local function new_stamp() return clock[1] .. string.format('%06d', clock[2]) end

-- `change` is a book.clients.ClientChange, whose bytes are the arguments with its number.
local function apply(change, number)
  if not change.basis then return end  -- as in a dry run
  if change.body then add_version(change) end
  set_policy(change, args['plan' .. number])
  local slice = args['slice' .. number]
  if slice then keep_slice(scoped(args.tenant, change.policy_id), slice) end
  if change.chance or change.error then set_chance(change.id, change.chance, change.policy_id) end
  if change.body or change.chance or change.error then
    redis.call('HSET', client_key(args.tenant, change.id), 'stamp', new_stamp())
  end
end

-- Makes all of the call's changes, or none of them if any no longer applies.
local function apply_all()
  local changes = cjson.decode(args.changes or '[]')
  for _, change in ipairs(changes) do
    if not still_applies(change) then return false end
  end
  for number, change in ipairs(changes) do apply(change, number) end
  return true
end

function operations.read_clients()
  local ids = {}
  for id in words(args.ids) do table.insert(ids, id) end
  return clients_view(ids, args.names, args.in_full)
end

-- What was put, and the last policy that it had.
function operations.read_earlier_client()
  return redis.call('HMGET', client_key(args.tenant, args.id), 'v' .. args.version,
    'p' .. args.version)
end

function operations.change_clients()
  for number, change in ipairs(cjson.decode(args.changes)) do
    if still_applies(change) then apply(change, number) end
  end
end

-- Gives the numbers of the reviews that were of a plan which is no longer the client's.
function operations.remember_reviews()
  local outdated, stamp = {}, new_stamp()
  for number, review in ipairs(cjson.decode(args.reviews)) do
    local id, version, basis, policy_id, chance, text = unpack(review)
    local key = client_key(args.tenant, id)
    local present = redis.call('HMGET', key, 'version', 'policy_id', 'assumptions')
    if tonumber(present[1] or 0) == version and present[2] == policy_id
      and present_basis(present[3]) == basis then
      redis.call('HSET', key, 'review', text, 'stamp', stamp)
      set_chance(id, chance, policy_id)
    else
      table.insert(outdated, number - 1)
    end
  end
  return outdated
end

local function has_present_chance(id)
  local names, basis, policy_id, chance_for = unpack(redis.call('HMGET',
    client_key(args.tenant, id), 'assumptions', 'basis', 'policy_id', 'chance_for'))
  return policy_id == chance_for and basis == present_basis(names)
end

-- A page of clients, and the member after which the next begins. It walks the clients by chance,
-- or else the shortest of the lists that are asked for, and tests each against the others.
function operations.list_clients()
  local filters = {}
  if args.assumptions then table.insert(filters, users_key(args.assumptions)) end
  if args.tag then table.insert(filters, tagged_key(args.tag)) end
  table.sort(filters, function(a, b) return redis.call('ZCARD', a) < redis.call('ZCARD', b) end)
  local list = args.below and CLIENTS_BY_CHANCE .. args.tenant
    or table.remove(filters, 1) or CLIENT_LIST .. args.tenant

  local function matches(id)
    for _, filter in ipairs(filters) do
      if not redis.call('ZSCORE', filter, id) then return false end
    end
    return not args.below or has_present_chance(id)
  end

  local ids, after, limit, examined = {}, args.after, tonumber(args.limit), 0
  while true do
    local members = page_of(list, after, args.below and rank(args.below, ''), limit + 1)
    if #members == 0 then return {false, clients_view(ids, '', true)} end
    for _, member in ipairs(members) do
      local id = string.match(member, '%S+$')
      local is_match = matches(id)
      if examined == MOST_EXAMINED or is_match and #ids == limit then
        return {after, clients_view(ids, '', true)}
      end
      if is_match then table.insert(ids, id) end
      after, examined = member, examined + 1
    end
  end
end

function operations.count_clients()
  local below = {}
  for place, chance in ipairs(cjson.decode(args.chances)) do
    below[place] = redis.call('ZLEXCOUNT', CLIENTS_BY_CHANCE .. args.tenant, '-', '(' .. rank(chance, ''))
  end
  return {redis.call('ZCARD', CLIENT_LIST .. args.tenant), below}
end

function operations.delete_client()
  local tenant, id = args.tenant, args.id
  local key = client_key(tenant, id)
  for _, job in ipairs(redis.call('SMEMBERS', HOLDERS .. as_held(tenant, id))) do remove(job) end
  for policy_id in words(redis.call('HGET', key, 'policies')) do
    release_policy(scoped(tenant, policy_id), id)
  end
  for _, job in ipairs(redis.call('SMEMBERS', REPORTS .. tenant)) do
    redis.call('HDEL', NOTES .. job, 'error ' .. id, 'fall ' .. id)
    redis.call('ZREM', FALLS .. job, id)
  end
  for _, list in ipairs(lists_of(id)) do redis.call('ZREM', list, id) end
  set_chance(id, false)
  return redis.call('DEL', key)
end

function operations.read_assumptions() return assumptions_view(args.name, args.version) end

function operations.list_assumptions()
  local found = {}
  for _, name in ipairs(redis.call('ZRANGE', ASSUMPTIONS_LIST .. args.tenant, 0, -1)) do
    table.insert(found, assumptions_view(name))
  end
  return found
end

-- Whether there were any, and how many clients use them. If any do, they stay.
function operations.delete_assumptions()
  local users = redis.call('ZCARD', users_key(args.name))
  if users > 0 then return {1, users} end
  redis.call('ZREM', ASSUMPTIONS_LIST .. args.tenant, args.name)
  return {redis.call('DEL', assumptions_key(args.name)), 0}
end
