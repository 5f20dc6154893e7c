-- Imports and revisions. Each is one job, whose work is handed out in parts of a few clients. A part
-- is a job of the bulk lane that no caller sees, so it has a lease and is retried like any other.

-- An upload that has made no progress for this long was cut off.
local UPLOAD_PATIENCE = 600000
local MOST_ERRORS, MOST_FALLS = 10000, 100

local function create_book_job(id, parts)
  args.parts = parts
  create(id, args)
  set(id, 'status', 'queued', 'progress', 0)
  start_waiting(id)
  redis.call('ZADD', BOOK_JOBS, now, id)
  redis.call('SADD', REPORTS .. args.tenant, id)
end

-- An import's next rows, or the ids of a revision's next clients.
local function next_rows(id)
  if get(id, 'kind') == 'import' then
    local number = get(id, 'cursor') or 0
    local rows = redis.call('HGET', UPLOAD .. id, number)
    if rows then
      redis.call('HDEL', UPLOAD .. id, number)
      set(id, 'cursor', number + 1)
    end
    return rows
  end
  local users = CLIENTS_USING .. tenant_of(id) .. '/' .. get(id, 'name')
  local ids = page_of(users, get(id, 'cursor') or '', false, PART_CLIENTS)
  if #ids == 0 then return false end
  set(id, 'cursor', ids[#ids])
  return table.concat(ids, ' ')
end

-- Make parts until `most` are open, and end the job if none is left. Without a list of `tasks` to
-- add to, the caller means to claim them itself.
local function hand_out(id, most, tasks)
  local open = #redis.call('SMEMBERS', PARTS .. id)
  while open < most do
    local rows = next_rows(id)
    if not rows then break end
    local part = unique(id .. get(id, 'cursor'))
    create(part, {kind = get(id, 'kind'), lane = 'bulk', fingerprint = part, parent = id,
      tenant = tenant_of(id), request = get(id, 'request'), request_id = get(id, 'request_id')})
    set(part, 'rows', rows)
    enqueue(part)
    redis.call('SADD', PARTS .. id, part)
    if tasks then table.insert(tasks, {part, get(id, 'kind'), 'bulk', 0}) end
    open = open + 1
  end
  if open == 0 and most > 0 then
    set(id, 'progress', 1)
    conclude(id, 'succeeded')
  end
end

local function add_fall(id, client, change, text)
  redis.call('ZADD', FALLS .. id, change, client)
  redis.call('HSET', NOTES .. id, 'fall ' .. client, text)
  for _, least in ipairs(redis.call('ZRANGE', FALLS .. id, MOST_FALLS, -1)) do
    redis.call('ZREM', FALLS .. id, least)
    redis.call('HDEL', NOTES .. id, 'fall ' .. least)
  end
end

-- `report` is a book.reports.PartReport.
local function finish_part(part, report)
  local id = get(part, 'parent')
  remove(part)
  redis.call('SREM', PARTS .. id, part)
  for _, total in ipairs({'accepted', 'compared', 'change'}) do
    redis.call('HINCRBYFLOAT', JOB .. id, total, report[total])
  end
  for _, refusal in ipairs(report.errors) do
    if redis.call('HINCRBY', JOB .. id, 'refused', 1) <= MOST_ERRORS then
      local field = 'error ' .. refusal[1]
      local earlier = redis.call('HGET', NOTES .. id, field) or ''
      redis.call('HSET', NOTES .. id, field, earlier .. refusal[2] .. '\n')
    end
  end
  for _, fall in ipairs(report.falls) do add_fall(id, unpack(fall)) end
  local done = redis.call('HINCRBY', JOB .. id, 'parts_done', 1)
  set(id, 'progress', string.format('%.4f', math.min(done / get(id, 'parts'), 0.9999)))
  hand_out(id, math.max(bulk_processes(), 1))
end

-- Keep some of an import's parts, numbered from `first`, until its job is made.
function operations.upload()
  for offset = 0, args.count - 1 do
    if redis.call('HSET', UPLOAD .. args.id, args.first + offset, args['rows' .. offset]) == 1 then
      redis.call('HINCRBY', UPLOAD .. args.id, 'count', 1)
    end
  end
  redis.call('ZADD', FINISHED, now + UPLOAD_PATIENCE, args.id)
end

function operations.drop_upload()
  if redis.call('EXISTS', JOB .. args.id) == 0 then remove(args.id) end
end

function operations.start_import()
  local id = args.id
  local job = view(id) or operations.share()
  if job then return job end
  if (redis.call('HGET', UPLOAD .. id, 'count') or '0') ~= args.parts then return 'incomplete' end
  if not has_room(args.tenant, args.lane) then return false end
  redis.call('ZREM', FINISHED, id)
  create_book_job(id, args.parts)
  set(id, 'unshared', 1)  -- once it has ended, since the book may change before it is sent again
  if args.parts == '0' then hand_out(id, 1) end
  return view(id)
end

-- Store a version of some assumptions, unless it is the latest again, and start their revision.
function operations.revise()
  local key = assumptions_key(args.name)
  local version = tonumber(redis.call('HGET', key, 'version') or 0)
  local is_new = redis.call('HGET', key, 'v' .. version) ~= args.body
  if is_new then version = version + 1 end
  args.fingerprint = args.fingerprint .. version
  local shared = (args.dry_run or not is_new) and operations.share()
  if shared then return shared end
  if not has_room(args.tenant, args.lane) then return false end
  if is_new and not args.dry_run then
    redis.call('HSET', key, 'format', FORMAT, 'version', version, 'digest', args.digest,
      'v' .. version, args.body)
    redis.call('ZADD', ASSUMPTIONS_LIST .. args.tenant, 0, args.name)
  end
  local parts = math.ceil(redis.call('ZCARD', users_key(args.name)) / PART_CLIENTS)
  create_book_job(args.id, parts)
  set(args.id, 'name', args.name, 'version', version)
  if args.dry_run then set(args.id, 'unshared', 1) end
  if parts == 0 then hand_out(args.id, 1) end
  return view(args.id)
end
