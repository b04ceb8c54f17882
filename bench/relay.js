// A relay on loopback that holds everything back for a while, as a network would. It has a process of its own.
const { fork } = require('node:child_process');
const { once } = require('node:events');
const { connect, createServer } = require('node:net');

function pass(from, to, delayMs) {
  const waiting = [];
  // A timer may fire early by up to a millisecond, so the clock decides.
  const release = () => {
    while (waiting.length > 0 && waiting[0].due <= performance.now()) to.write(waiting.shift().chunk);
    if (waiting.length > 0) setTimeout(release, 0);
  };
  from.on('data', (chunk) => {
    if (waiting.push({ chunk, due: performance.now() + delayMs }) === 1) setTimeout(release, delayMs);
  });
  from.on('error', () => to.destroy()).on('close', () => setTimeout(() => to.end(), delayMs * 5));
}

function serve(host, port, delayMs) {
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host, port, noDelay: true });
    pass(client, upstream, delayMs);
    pass(upstream, client, delayMs);
  });
  server.listen(0, '127.0.0.1', () => process.send(server.address().port));
  process.on('disconnect', () => process.exit());
}

/** The same database, behind a relay. */
async function delayed({ kind, url }, delayMs) {
  const address = new URL(url);
  const child = fork(__filename, [address.hostname, address.port || (kind === 'mysql' ? 3306 : 5432), delayMs]);
  const [port] = await once(child, 'message');
  return { kind, url: Object.assign(address, { hostname: '127.0.0.1', port }).href, close: () => child.disconnect() };
}

if (require.main === module) serve(process.argv[2], Number(process.argv[3]), Number(process.argv[4]));

module.exports = { delayed };
