const { once } = require('node:events');
const { connect, createServer } = require('node:net');

const PORTS = { 'postgres:': 5432, 'postgresql:': 5432, 'mysql:': 3306, 'mariadb:': 3306, 'redis:': 6379 };

/** Stands on loopback between a client and a test server, to count round trips and to break connections. */
async function startRelay(serverUrl) {
  const target = new URL(serverUrl);
  const pairs = new Set();
  const relay = {
    /** How often a client has spoken after the server did. */
    roundTrips: 0,
    /** What clients have sent, while `recording` is on. */
    sent: '',
    recording: false,
    /** New connections are hung up on. */
    down: false,
    /** Nothing is passed on, and nothing is closed. */
    silent: false,
    /** What the next connection sends reaches the server this late, even if its client has gone by then. */
    nextDelayMs: 0,
    /** Passes the server's answers on in pieces of this many bytes. */
    pieces: 0,
    get connections() {
      return pairs.size;
    },
    cutAll: () => pairs.forEach((pair) => pair.cut()),
    cutOne: () => [...pairs][Math.floor(Math.random() * pairs.size)]?.cut(),
    /** Cuts the next connection that sends this: `before` the server has it, or `after` it has answered. */
    cutOn: (pattern, when) => void (trap = { pattern, when }),
    close: () => (relay.cutAll(), once(server.close(), 'close')),
  };
  let trap;
  const passLate = (client) => {
    const chunks = [];
    client.on('data', (bytes) => chunks.push(bytes)).on('error', () => undefined);
    const send = () =>
      connect(Number(target.port || PORTS[target.protocol]), target.hostname)
        .on('error', () => undefined)
        .end(Buffer.concat(chunks));
    setTimeout(send, relay.nextDelayMs);
    relay.nextDelayMs = 0;
  };
  const server = createServer({ noDelay: true }, (client) => {
    if (relay.down) return void client.destroy();
    if (relay.nextDelayMs > 0) return passLate(client);
    const upstream = connect({
      host: target.hostname,
      port: Number(target.port || PORTS[target.protocol]),
      noDelay: true,
    });
    const pair = { cut: () => [pairs.delete(pair), client.destroy(), upstream.destroy()] };
    let [answered, doomed] = [true, false];
    pairs.add(pair);
    for (const socket of [client, upstream]) socket.on('error', pair.cut);
    client.on('close', pair.cut).on('drain', () => upstream.resume());
    upstream.on('end', () => client.end());
    client.on('data', (bytes) => {
      if (answered) relay.roundTrips++;
      answered = false;
      if (relay.recording) relay.sent += bytes.toString('latin1');
      const sprung = trap?.pattern.test(bytes.toString('latin1')) ? trap.when : undefined;
      if (sprung) [trap, doomed] = [undefined, true];
      if (sprung === 'before') pair.cut();
      else if (!relay.silent) upstream.write(bytes);
    });
    upstream.on('data', async (bytes) => {
      answered = true;
      if (doomed) return void pair.cut();
      if (relay.silent) return;
      if (!relay.pieces) return void (client.write(bytes) || upstream.pause());
      upstream.pause();
      for (let at = 0; at < bytes.length; at += relay.pieces) {
        client.write(bytes.subarray(at, at + relay.pieces));
        await new Promise(setImmediate);
      }
      upstream.resume();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  relay.url = Object.assign(new URL(serverUrl), { hostname: '127.0.0.1', port: server.address().port }).href;
  return relay;
}

module.exports = { startRelay };
