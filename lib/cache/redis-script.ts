// The Lua script that does every step on a namespace in Redis.
//
// A namespace is one hash, so that each step is atomic and one key serves a cluster. Release 0.1.0 may use the same
// hash at the same time. It expects four fields beside the entries, and drops all others at each of its writes:
//
//   run      the server that wrote the hash, since a restart or a failover may bring back old data
//   version  a token that changes whenever the hash is emptied. Here: "generation countedUntil lease lease …"
//   writers  0.1.0 adds one before its commit and takes one off after it. Here it also carries, in its millions, the
//            second at which the last lease ends. That closes the hash for 0.1.0, and outlives its writes
//   until    `writers` counts as zero after this time
//
// A lease is "name:sequence:ends:isHeld". It is kept after its end, so that a late or repeated command is known as such.

/** How long a lease is kept after its end. A dead writer's commit may still reach the database in this time. */
const KEEP_MS = 60_000;
/** How long writers get to take their leases again after Redis has lost them. */
const GRACE_MS = 1000;
/** How long a hash outlives its entries, so that one which has expired is seldom taken for a lost one. */
const IDLE_MS = 600_000;

const READ_HASH = `
local key, action, nonce, leaseMs, lastSeen = KEYS[1], ARGV[1], ARGV[2], tonumber(ARGV[3]), ARGV[4]
local clock = redis.call('time')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local run = string.match(redis.call('info', 'server'), 'run_id:(%w+)')
local version, storedRun, writers, limit = unpack(redis.call('hmget', key, 'version', 'run', 'writers', 'until'))
local isIntact = version and storedRun == run
writers = tonumber(writers) or 0
limit = tonumber(limit) or 0`;

// A `get` that goes past this finds the hash closed or empties it, so it is a miss.
const GET = `
if action == 'get' and isIntact and writers == 0 then
  local expires, entry = string.match(redis.call('hget', key, ARGV[5]) or '', '^(%d+) (.*)$')
  return {'open', expires and tonumber(expires) > now and entry or ''}
end`;

// Where 0.1.0 wrote last, the names of the leases are gone, and one lease stands in for them all. The millions are
// rounded because 0.1.0 may take off a writer that Redis no longer counts.
const READ_LEASES = `
local generation, countedUntil = string.match(version or '', '^(%S*) ?(%d*)')
local lastSecond = math.floor(writers / 1e6 + 0.5)
local leases = {}
for name, sequence, ends, isHeld in string.gmatch(version or '', ' (%S+):(%d+):(%d+):(%d)') do
  if ends + ${KEEP_MS} > now then
    leases[name] = {sequence = tonumber(sequence), ends = tonumber(ends), isHeld = isHeld == '1'}
  end
end
if countedUntil == '' and lastSecond > 0 then
  leases.unnamed = {sequence = 0, ends = lastSecond * 1000, isHeld = false}
end
countedUntil = tonumber(countedUntil) or limit
local counted = countedUntil > now and math.max(0, writers - lastSecond * 1e6) or 0`;

// A hash that was lost may have held the lease of a writer who dies before renewing it.
const CHANGE_LEASES = `
local empties = not isIntact or action == 'clear'
if not isIntact and (version or lastSeen ~= 'never') then
  leases.lost = {sequence = 0, ends = lastSeen == 'closed' and now + ${GRACE_MS} or now, isHeld = true}
end
if action == 'hold' or action == 'release' then
  local name, sequence, isHeld = ARGV[5], tonumber(ARGV[6]), action == 'hold'
  if not leases[name] or leases[name].sequence < sequence then
    leases[name] = {sequence = sequence, ends = isHeld and now + leaseMs or now, isHeld = isHeld}
    empties = true
  end
end
local heldUntil, isInDoubt = 0, false
for _, lease in pairs(leases) do
  if lease.ends > now then heldUntil = math.max(heldUntil, lease.ends) end
  isInDoubt = isInDoubt or lease.isHeld
end
local isClosed = heldUntil > 0 or counted > 0`;

// The clock is part of the generation, or a repeated command would bring an earlier generation back.
const EMPTY = `
if empties or (writers > 0 and not isClosed) then
  if counted == 0 then countedUntil = 0 end
  generation = redis.sha1hex(table.concat({generation, nonce, clock[1], clock[2]}, ' '))
  local parts = {string.format('%s %d', generation, countedUntil)}
  for name, lease in pairs(leases) do
    table.insert(parts, string.format('%s:%d:%d:%d', name, lease.sequence, lease.ends, lease.isHeld and 1 or 0))
  end
  redis.call('unlink', key)
  redis.call('hset', key, 'version', table.concat(parts, ' '), 'run', run,
    'writers', string.format('%d', math.ceil(heldUntil / 1000) * 1e6 + counted),
    'until', string.format('%d', math.max(heldUntil, countedUntil)))
end
if isClosed then return {'closed', ''} end`;

// After a lease that ran out and was never released, nobody will announce the commit, so entries live briefly.
const SET = `
if action == 'set' and generation == ARGV[7] then
  local field, entry, life, size = ARGV[5], ARGV[6], tonumber(ARGV[8]), tonumber(ARGV[9])
  if redis.call('hlen', key) - 4 >= size then
    for _, other in ipairs(redis.call('hrandfield', key, 5)) do
      if string.sub(other, 1, 1) == '#' then redis.call('hdel', key, other) break end
    end
  end
  redis.call('hset', key, field, string.format('%d ', now + (isInDoubt and math.min(life, leaseMs) or life)) .. entry)
  redis.call('pexpire', key, string.format('%d', life + ${IDLE_MS}))
end
return {'open', action == 'version' and generation or ''}`;

/**
 * Takes the hash as its key, and then an action, a nonce, the length of a lease, what the caller last saw of the hash
 * (`never`, `open` or `closed`) and the action's arguments. It answers with `open` or `closed`, and a text.
 */
export const NAMESPACE_SCRIPT = [READ_HASH, GET, READ_LEASES, CHANGE_LEASES, EMPTY, SET].join('');
