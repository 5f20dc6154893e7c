-- Slices, and whole tables within a budget of their own. Left to `volatile-lru`, today's unread
-- tables would push out yesterday's slices.

-- How long what was rebuilt is safe from eviction, so that the look-up that waits for it gets it.
local PIN = 5000
-- After this long of that, a look-up that was waiting has it, and another rebuild may take its room.
local HANDOVER = 1000
-- Of `maxmemory`: the most for whole tables, and how full they may make the server.
local TABLES_SHARE, FULLEST = 0.125, 0.9

local function store(key, value, ttl, pinned)
  if pinned then
    redis.call('SET', key, value)
    redis.call('ZADD', PINNED, now + PIN, key)
  else
    redis.call('SET', key, value, 'PX', ttl)
  end
end

local function drop_move(policy_key)
  redis.call('HDEL', MOVES, policy_key)
  redis.call('ZREM', MOVES_DUE, policy_key)
end

-- A slice has the client's balance and names, so none is stored for a policy that has been deleted.
local function keep_slice(policy_key, slice, pinned)
  if redis.call('EXISTS', POLICY .. policy_key) == 0 then return end
  store(SLICE .. policy_key, slice, SLICE_TTL, pinned)
  drop_move(policy_key)
end

local function drop_slice(policy_key)
  redis.call('DEL', SLICE .. policy_key)
  redis.call('ZREM', PINNED, SLICE .. policy_key)
  drop_move(policy_key)
end

local function table_bytes(key) return tonumber(redis.call('HGET', TABLE_BYTES, key) or 0) end

local function drop_table(key)
  local size = table_bytes(key)
  if size > 0 then redis.call('HINCRBY', TABLE_BYTES, 'total', -size) end
  redis.call('HDEL', TABLE_BYTES, key)
  redis.call('ZREM', TABLES_USED, key)
  redis.call('DEL', key)
  if redis.call('ZCARD', TABLES_USED) == 0 then redis.call('DEL', TABLE_BYTES) end
end

local function memory_report()
  return redis.acl_check_cmd('INFO', 'memory') and redis.call('INFO', 'memory')
end

-- The setting, or less where the server tells its limit. Many hosts withhold INFO.
local function table_budget()
  local told, report = pcall(memory_report)
  local function figure(name)
    return told and report and tonumber(string.match(report, '\n' .. name .. ':(%d+)')) or 0
  end
  local limit = figure('maxmemory')
  if limit == 0 then return TABLE_BUDGET end
  local others = figure('used_memory') - figure('mem_not_counted_for_evict') - table_bytes('total')
  return math.min(TABLE_BUDGET, limit * TABLES_SHARE, limit * FULLEST - others)
end

-- Drop the tables that were used longest ago, sparing those pinned beyond a time. True if the rest fit.
local function trim_tables(most_bytes, spared_from)
  local spared = 0
  for _ = 1, 1000 do
    if table_bytes('total') <= most_bytes then return true end
    local key = redis.call('ZRANGE', TABLES_USED, spared, spared)[1]
    if not key then break end
    if tonumber(redis.call('ZSCORE', PINNED, key) or 0) > spared_from then
      spared = spared + 1
    else
      drop_table(key)
    end
  end
  return false
end

-- A table that a look-up is waiting for is stored even if it is larger than the whole budget. It
-- then stays outside that, and goes when its pin ends.
local function keep_table(key, packed, awaited)
  local room = table_budget() - #packed
  local fits = room >= 0 and trim_tables(room, awaited and now + PIN - HANDOVER or now)
  if not (fits or awaited) then return end
  if room < 0 then drop_table(key) end
  store(key, packed, TABLE_TTL, awaited)
  if room < 0 then return end
  redis.call('HINCRBY', TABLE_BYTES, 'total', #packed - table_bytes(key))
  redis.call('HSET', TABLE_BYTES, key, #packed)
  redis.call('ZADD', TABLES_USED, now, key)
end

-- False for a table that is outside the budget.
local function renew_table(key)
  if not redis.call('ZSCORE', TABLES_USED, key) then return false end
  redis.call('ZADD', TABLES_USED, now, key)
  redis.call('PEXPIRE', key, TABLE_TTL)
  return true
end

-- A bounded number at a time, because Redis does nothing else while a script runs.
local function sweep_cache()
  for _, key in ipairs(redis.call('ZRANGE', PINNED, 0, now, 'BYSCORE', 'LIMIT', 0, 1000)) do
    if string.sub(key, 1, #SLICE) == SLICE then
      redis.call('PEXPIRE', key, SLICE_TTL)
    elseif not renew_table(key) then
      redis.call('DEL', key)
    end
    redis.call('ZREM', PINNED, key)
  end
  local expired = redis.call('ZRANGE', TABLES_USED, 0, now - TABLE_TTL - PIN, 'BYSCORE',
    'LIMIT', 0, 1000)
  for _, key in ipairs(expired) do drop_table(key) end
  if table_bytes('total') > 0 then trim_tables(table_budget(), now) end
end
