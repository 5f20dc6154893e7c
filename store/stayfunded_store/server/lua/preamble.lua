-- scripts.py puts the constants before this file, and cache.lua, life_cycle.lua and operations.lua
-- after it. Redis runs the whole as one script, so no crash can leave a job between two states.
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
