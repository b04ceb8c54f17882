// How release 0.1.0 uses Redis. Its processes may share a server with this release's, so none of this may change.
const { createHash, randomUUID } = require('node:crypto');
const { deserialize, serialize } = require('node:v8');

const SCRIPT = `
local key, action, fresh = KEYS[1], ARGV[1], ARGV[2]
local clock = redis.call('time')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local run = string.match(redis.call('info', 'server'), 'run_id:(%w+)')
local version, known, writers, limit = unpack(redis.call('hmget', key, 'version', 'run', 'writers', 'until'))
writers = (tonumber(limit) or 0) > now and tonumber(writers) or 0
if not version or known ~= run or action == 'clear' or action == 'suspend' then
  writers = math.max(0, writers + (action == 'suspend' and 1 or -tonumber(action == 'clear' and ARGV[3] or 0)))
  version = fresh
  redis.call('unlink', key)
  redis.call('hset', key, 'version', version, 'run', run, 'writers', writers, 'until', action == 'suspend' and now + ARGV[3] or limit or 0)
end
if action == 'version' then return writers > 0 and fresh .. '-closed' or version end
if writers > 0 then return false end
if action == 'get' then
  local expires, entry = string.match(redis.call('hget', key, ARGV[3]) or '', '^(%d+) (.*)$')
  return expires and tonumber(expires) > now and entry
end
if action == 'set' and version == ARGV[5] then
  if redis.call('hlen', key) - 4 >= tonumber(ARGV[7]) then
    for _, field in ipairs(redis.call('hrandfield', key, 5)) do
      if string.sub(field, 1, 1) == '#' then redis.call('hdel', key, field) break end
    end
  end
  redis.call('hset', key, ARGV[3], string.format('%d ', now + ARGV[6]) .. ARGV[4])
  redis.call('pexpire', key, math.max(ARGV[6], 60000))
end
return false`;

/** The field and the entry that it wrote for the statement `t.name`, when the row was 'released'. */
const RELEASED_ENTRY = {
  field: '#c4mA4rM9T21Ou5dqkjiVu/YmscEN8YX996MMUiWntws=',
  base64:
    '/w9vIgZmb3JtYXRJAiIKcmVjb3JkaW5nc2EBSQBBAiIqdC5uYW1lIDAgSW5maW5pdHkgMjEgc2VsZWN0IG5hbWUgZnJvbSBpdGVtQQFvIgdjb2x1bW5zQQFvIgVsYWJlbCIEbmFtZSIEa2luZCIEdGV4dCIFYXJyYXlfewMkAAEiBHJvd3NBAUEBIghyZWxlYXNlZCQAASQAAXsCJAABJAACQAEBewI=',
};

const fieldOf = (key) => `#${createHash('sha256').update(key, 'utf16le').digest('base64')}`;

/** Sends the commands that its store sends while Redis answers, over a client of `ioredis`. */
function releasedStore(client, { prefix }) {
  return ({ namespace, size, flushInterval }) => {
    const send = (action, ...args) =>
      client.call('eval', SCRIPT, '1', prefix + namespace, action, randomUUID(), ...args);
    let suspended = 0;
    return {
      async get(key) {
        const stored = await send('get', fieldOf(key));
        return stored === null ? undefined : deserialize(Buffer.from(stored, 'base64'));
      },
      set: (key, entry, version) =>
        send('set', fieldOf(key), serialize(entry).toString('base64'), version ?? '', flushInterval ?? 3_600_000, size),
      version: () => send('version'),
      async suspend() {
        await send('suspend', 60_000);
        suspended++;
      },
      clear(afterCommit) {
        const ended = afterCommit && suspended > 0 ? 1 : 0;
        suspended -= ended;
        return send('clear', ended);
      },
    };
  };
}

module.exports = { RELEASED_ENTRY, releasedStore };
