// The commands that read the clock, draw by chance or show the order of a hash table, written anew in Lua. That gives
// clients and their scripts one view of them. A script's last argument holds the run's clock, start and seed.

/** A deadline is stored this much later, so that the server's own clock never reaches it. */
export const FAR_MS = 4e13;

/**
 * The server stamps a stream's delivery with its own clock. Before the run's clock moves on, each new stamp becomes the
 * run's time since a day before its start, times this. So the real milliseconds between two readings round away.
 */
const STAMP_SCALE = 200;
const DAY_MS = 86_400_000;

/** Starts the error by which a script says what it may not do. */
export const REFUSAL_MARK = 'HEDDLE_REFUSES ';

/** By their first word, or their first two. */
export const UNREPEATABLE = `DEBUG, MONITOR, SLOWLOG, LATENCY, MEMORY, LASTSAVE, SAVE, BGSAVE, BGREWRITEAOF, SHUTDOWN,
  FUNCTION, FCALL, FCALL_RO, HEXPIRE, HPEXPIRE, HEXPIREAT, HPEXPIREAT, HSETEX, HGETEX, MSETEX, WAITAOF,
  OBJECT IDLETIME, OBJECT FREQ, XINFO CONSUMERS, ACL SETUSER, ACL GENPASS, SCRIPT DEBUG,
  CLIENT PAUSE, CLIENT REPLY, CLIENT KILL`.split(/,\s+/);

const COMMON = `
  local now, start, seed = string.match(table.remove(ARGV), '(%d+) (%d+) (%d+)')
  now, start = tonumber(now), tonumber(start)
  math.randomseed(tonumber(seed))
  local call = real.pcall
  local function text(number) return string.format('%.0f', number) end
  local function failed(reply) return type(reply) == 'table' and reply.err ~= nil end
  local function realNow() local time = call('TIME') return time[1] * 1000 + math.floor(time[2] / 1000) end
  local function stampOf(ms) return (ms - start + ${DAY_MS}) * ${STAMP_SCALE} end`;

const HELPERS = `
  local own = {}
  local function as(words) return call(unpack(words)) end
  local function upper(word) return string.upper(tostring(word)) end
  local function whole(word) local number = tonumber(word) return number and number % 1 == 0 and number end
  local function far(ms) return ms > now and text(ms + ${FAR_MS}) or '1' end
  local function before(a, b)
    local x, y = whole(a), whole(b)
    if x and y and x ~= y then return x < y end
    if not x ~= not y then return not y end
    return a < b
  end
  local function sorted(reply) if type(reply) == 'table' then table.sort(reply, before) end return reply end`;

const EXPIRY = `
  local UNITS = {EX = {1000, now}, PX = {1, now}, EXAT = {1000, 0}, PXAT = {1, 0}}
  local function expire(unit) return function(words)
    local amount = whole(words[3])
    if amount then words[1], words[3] = 'PEXPIREAT', far(amount * unit[1] + unit[2]) end
    return as(words)
  end end
  own.EXPIRE, own.PEXPIRE, own.EXPIREAT, own.PEXPIREAT = expire(UNITS.EX), expire(UNITS.PX), expire(UNITS.EXAT), expire(UNITS.PXAT)
  local function withOption(first) return function(words)
    for place = first, #words - 1 do
      local unit, amount = UNITS[upper(words[place])], whole(words[place + 1])
      if unit and amount and amount > 0 then words[place], words[place + 1] = 'PXAT', far(amount * unit[1] + unit[2]) end
    end
    return as(words)
  end end
  own.SET, own.GETEX = withOption(4), withOption(3)
  local function setFor(unit) return function(words)
    if #words ~= 4 or (whole(words[3]) or 0) <= 0 then return as(words) end
    return own.SET({'SET', words[2], words[4], unit, words[3]})
  end end
  own.SETEX, own.PSETEX = setFor('EX'), setFor('PX')
  function own.RESTORE(words)
    local amount, from = whole(words[3]) or 0, now
    for place = 5, #words do if upper(words[place]) == 'ABSTTL' then from = 0 end end
    if amount > 0 then words[3], words[#words + 1] = far(amount + from), 'ABSTTL' end
    return as(words)
  end
  local function left(unit) return function(words)
    words[1] = 'PEXPIRETIME'
    local reply = as(words)
    if failed(reply) or reply < 0 then return reply end
    return math.floor((reply - ${FAR_MS} - unit[2]) / unit[1] + 0.5)
  end end
  own.TTL, own.PTTL, own.EXPIRETIME, own.PEXPIRETIME = left(UNITS.EX), left(UNITS.PX), left(UNITS.EXAT), left(UNITS.PXAT)
  function own.TIME() return {text(math.floor(now / 1000)), text(now % 1000 * 1000)} end`;

const STREAMS = `
  function own.XADD(words)
    local place = 3
    while place <= #words do
      local word = upper(words[place])
      if word == 'MAXLEN' or word == 'MINID' then place = place + (string.find(tostring(words[place + 1]), '^[=~]$') and 3 or 2)
      elseif word == 'LIMIT' then place = place + 2
      elseif string.find(word, '^%a+$') then place = place + 1
      else break end
    end
    if words[place] ~= '*' then return as(words) end
    words[place] = text(now) .. '-*'
    local reply = as(words)
    if not failed(reply) or not string.find(reply.err, 'smaller') then return reply end
    local info = call('XINFO', 'STREAM', words[2])
    for at = 1, #info, 2 do if info[at] == 'last-generated-id' then words[place] = string.gsub(info[at + 1], '%d+$', '*') end end
    return as(words)
  end
  local function realIdle(word)
    local ms = whole(word)
    return ms and ms > 0 and text(math.max(${DAY_MS}, realNow() - stampOf(now - ms) - ${STAMP_SCALE / 2})) or word
  end
  function own.XAUTOCLAIM(words) words[5] = realIdle(words[5]) return as(words) end
  function own.XCLAIM(words)
    for place = 7, #words - 1 do
      local word, ms = upper(words[place]), whole(words[place + 1])
      if ms and (word == 'IDLE' or word == 'TIME') then
        words[place], words[place + 1] = 'TIME', text(math.max(1, stampOf(word == 'IDLE' and now - ms or math.min(now, ms))))
      end
    end
    return own.XAUTOCLAIM(words)
  end
  function own.XPENDING(words)
    if upper(words[4]) == 'IDLE' then words[5] = realIdle(words[5]) end
    local reply, time = as(words), realNow()
    for _, entry in ipairs(#words > 3 and reply or {}) do
      entry[3] = entry[3] < ${DAY_MS} and 0 or math.floor((stampOf(now) - time + entry[3]) / ${STAMP_SCALE} + 0.5)
    end
    return reply
  end`;

const ORDER = `
  for _, name in ipairs({'KEYS', 'SMEMBERS', 'SINTER', 'SUNION', 'SDIFF'}) do
    own[name] = function(words) return sorted(as(words)) end
  end
  function own.PUBSUB(words) return string.find(upper(words[2]), 'CHANNELS') and sorted(as(words)) or as(words) end
  local function scan(place, width) return function(words)
    local found, names, all = {}, {}, {}
    for at = place + 1, #words do if string.find(upper(words[at]), '^NO[VS]%u+S$') then width = 1 end end
    if words[place] == nil then return as(words) end
    repeat
      local reply = as(words)
      if failed(reply) then return reply end
      for at = 1, #reply[2], width do
        local name = reply[2][at]
        if not found[name] then found[name], names[#names + 1] = {unpack(reply[2], at, at + width - 1)}, name end
      end
      words[place] = reply[1]
    until reply[1] == '0'
    for _, name in ipairs(sorted(names)) do for _, item in ipairs(found[name]) do all[#all + 1] = item end end
    return {'0', all}
  end end
  own.SCAN, own.SSCAN, own.HSCAN, own.ZSCAN = scan(2, 1), scan(3, 1), scan(3, 2), scan(3, 2)
  local function draw(all, count)
    if failed(all) or #all == 0 then return (failed(all) or count) and all or false end
    if not count then return all[math.random(#all)] end
    local drawn = {}
    for place = 1, count < 0 and -count or math.min(count, #all) do
      local at = math.random(#all)
      drawn[place] = all[at]
      if count > 0 then all[at] = all[#all] all[#all] = nil end
    end
    return drawn
  end
  local function drawing(list, valueOf) return function(words)
    if #words < 2 or (words[3] and not whole(words[3])) then return as(words) end
    local drawn = draw(sorted(call(list[1], words[2], unpack(list, 2))), whole(words[3]))
    if not words[4] or failed(drawn) then return drawn end
    local both = {}
    for place, name in ipairs(drawn) do both[2 * place - 1], both[2 * place] = name, call(valueOf, words[2], name) end
    return both
  end end
  own.SRANDMEMBER, own.HRANDFIELD, own.ZRANDMEMBER = drawing({'SMEMBERS'}), drawing({'HKEYS'}, 'HGET'), drawing({'ZRANGE', 0, -1}, 'ZSCORE')
  function own.RANDOMKEY() return draw(sorted(call('KEYS', '*'))) end
  function own.SPOP(words)
    if (whole(words[3]) or 0) < 0 then return as(words) end
    local drawn = own.SRANDMEMBER(words)
    for _, name in ipairs(type(drawn) == 'table' and drawn or {drawn or nil}) do call('SREM', words[2], name) end
    return drawn
  end
  function own.INFO(words)
    local reply, lines = as(words), {}
    if type(reply) ~= 'string' then return reply end
    for line in string.gmatch(reply, '[^\\r\\n]+') do
      local name = string.match(line, '^(.-):') or ''
      if line:sub(1, 1) == '#' or string.find(name, '_version$') or string.find(name, '^db%d+$') or
        string.find(' server_name redis_mode server_mode loading role maxmemory maxmemory_policy cluster_enabled ', ' ' .. name .. ' ', 1, true)
      then lines[#lines + 1] = string.gsub(line, 'avg_ttl=%d+', 'avg_ttl=0') .. '\\r\\n' end
    end
    return table.concat(lines)
  end`;

const DISPATCH = `
  local refused = '|${UNREPEATABLE.join('|')}|'
  local function pcall(...)
    local name, second = ...
    name = upper(name)
    if own[name] then return own[name]({...}) end
    if name == 'OBJECT' or name == 'XINFO' then name = name .. ' ' .. upper(second) end
    if string.find(refused, '|' .. name .. '|', 1, true) then error({err = '${REFUSAL_MARK}' .. name .. '.'}) end
    return call(...)
  end
  return setmetatable({pcall = pcall, call = function(...)
    local reply = pcall(...)
    if failed(reply) then error(reply) end
    return reply
  end}, {__index = real})`;

const oneLine = (lua: string): string => lua.replace(/\n\s*/g, ' ');

const PRELUDE = oneLine(
  `local redis = (function(real) ${COMMON}${HELPERS}${EXPIRY}${STREAMS}${ORDER}${DISPATCH} end)(redis) local server = redis;`,
);

/** On the line of the script's own first statement, so that errors keep their line numbers. */
export function withPrelude(script: Buffer): Buffer {
  const start = script.toString('latin1', 0, 2) === '#!' ? script.indexOf(10) + 1 : 0;
  return Buffer.concat([script.subarray(0, start), Buffer.from(PRELUDE), script.subarray(start)]);
}

/** The commands that the prelude writes anew. */
export const RELAYED =
  /^(P?EXPIRE(AT|TIME)?|SET|GETEX|P?SETEX|RESTORE|P?TTL|TIME|XADD|X(AUTO)?CLAIM|XPENDING|KEYS|SMEMBERS|SINTER|SUNION|SDIFF|PUBSUB|[SHZ]?SCAN|[SZ]RANDMEMBER|HRANDFIELD|RANDOMKEY|SPOP|INFO)$/;

/** Does the command in its arguments. */
export const RELAY = withPrelude(
  Buffer.from(`local reply = redis.pcall(unpack(ARGV))
    if type(reply) == 'table' and string.find(reply.err or '', 'Wrong number of args') then
      reply.err = "ERR wrong number of arguments for '" .. string.lower(ARGV[1]) .. "' command"
    end
    return reply`),
);

/**
 * Brings the server up to the run's clock. Its argument is the time before. Gives the next deadline, or 0, and then the
 * database and the name of each key that is due.
 */
export const SWEEP = `local real = redis ${COMMON}
  local reply = {0}
  for db in string.gmatch(call('INFO', 'keyspace'), 'db(%d+):') do
    call('SELECT', db)
    for _, key in ipairs(call('KEYS', '*')) do
      local deadline = call('PEXPIRETIME', key) - ${FAR_MS}
      if deadline > 0 and deadline < now then
        reply[#reply + 1] = {tonumber(db), key, deadline}
      elseif deadline > 0 and (reply[1] == 0 or deadline < reply[1]) then
        reply[1] = deadline
      end
      for _, group in ipairs(call('TYPE', key).ok == 'stream' and call('XINFO', 'GROUPS', key) or {}) do
        for _, entry in ipairs(call('XPENDING', key, group[2], '-', '+', 1000000)) do
          if entry[3] < ${DAY_MS} and #call('XRANGE', key, entry[1], entry[1]) > 0 then
            call('XCLAIM', key, group[2], entry[2], 0, entry[1], 'TIME', text(stampOf(tonumber(ARGV[1]))), 'JUSTID')
          end
        end
      end
    end
  end
  return reply`;
