-- scripts.py puts the constants before this file, and the other files after it.
-- Redis runs the whole as one script, so no crash can leave a job between two states.
-- Times are the server's own, in milliseconds, so the clocks of other machines do not matter.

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

local operations = {}

local function words(text) return string.gmatch(text or '', '%S+') end

-- As keys.scoped, and its inverse.
local function scoped(tenant, name)
  return tenant == DEFAULT_TENANT and name or tenant .. '/' .. name
end

local function unscoped(key)
  local tenant, name = string.match(key, '^(.+)/(.+)$')
  return tenant or DEFAULT_TENANT, name or key
end

local function client_key(tenant, id) return CLIENT .. tenant .. '/' .. id end

-- Unlike any other moment's.
local function unique(seed)
  return string.sub(redis.sha1hex(seed .. clock[1] .. ' ' .. clock[2]), 1, 32)
end

-- A page of a sorted set whose scores are all 0, from after one member to before another.
local function page_of(key, after, before, count)
  return redis.call('ZRANGE', key, '(' .. after, before and '(' .. before or '+', 'BYLEX',
    'LIMIT', 0, count)
end
