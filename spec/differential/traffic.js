// Watches what the library asks of a database, which is how the test knows that a shortcut was taken.

const Sqlite = require('better-sqlite3');
const mysql = require('mysql2');
const pg = require('pg');
const { startRelay } = require('../support/relay.js');

/** What passed during one call or flush. */
class Traffic {
  /** The SQL that was sent, to be prepared or to be run. */
  texts = [];
  executions = 0;
  roundTrips = 0;
  /** How many rows the driver itself has read. */
  driverRows = 0;
  /** PostgreSQL was asked for a column in binary. */
  hasBinaryColumns = false;
}

/** Lets `see` look at each call of a method, with its object, arguments and result. Gives a function that ends this. */
function watchMethod(prototype, name, see) {
  const own = Object.getOwnPropertyDescriptor(prototype, name);
  const method = prototype[name];
  prototype[name] = function (...args) {
    const result = method.apply(this, args);
    see(this, args, result);
    return result;
  };
  return () => (own ? Object.defineProperty(prototype, name, own) : delete prototype[name]);
}

class Tap {
  traffic = new Traffic();
  #endings = [];

  watch(prototype, name, see) {
    this.#endings.unshift(watchMethod(prototype, name, see));
  }

  /** Gives what has passed since the last time. */
  take() {
    const { traffic } = this;
    this.traffic = new Traffic();
    return traffic;
  }

  /** Taps must be closed in the reverse order of their opening. */
  async close() {
    for (const end of this.#endings) end();
  }
}

class ServerTap extends Tap {
  async open(url) {
    this.relay = await startRelay(url);
    this.relay.recording = true;
    this.url = this.relay.url;
    this.watchDriver(Number(new URL(this.url).port));
  }

  take() {
    const { relay, traffic } = this;
    const bytes = Buffer.from(relay.sent, 'latin1');
    let at = 0;
    while (at < bytes.length) at += this.readMessage(bytes.subarray(at));
    traffic.roundTrips = relay.roundTrips;
    relay.sent = '';
    relay.roundTrips = 0;
    return super.take();
  }

  async close() {
    await super.close();
    await this.relay.close();
  }
}

/** Whether a Bind message ends with a list of result formats that holds a 1. */
function asksForBinary(body) {
  let at = body.indexOf(0, body.indexOf(0) + 1) + 1;
  at += 2 + 2 * body.readUInt16BE(at);
  const values = body.readUInt16BE(at);
  at += 2;
  for (let value = 0; value < values; value++) at += 4 + Math.max(0, body.readInt32BE(at));
  return body.includes(1, at + 2);
}

class PostgresTap extends ServerTap {
  watchDriver(port) {
    this.watch(pg.Connection.prototype, 'emit', (connection, [event]) => {
      if (event === 'dataRow' && connection.stream.remotePort === port) this.traffic.driverRows++;
    });
  }

  /** Notes the message at the start of the bytes, and gives its length. */
  readMessage(bytes) {
    // The first message of a connection has no type.
    if (bytes[0] === 0) return bytes.readUInt32BE(0);
    const type = String.fromCharCode(bytes[0]);
    const body = bytes.subarray(5, 1 + bytes.readUInt32BE(1));
    if (type === 'P' || type === 'Q') this.traffic.texts.push(body.toString());
    if (type === 'E' || type === 'Q') this.traffic.executions++;
    if (type === 'B' && asksForBinary(body)) this.traffic.hasBinaryColumns = true;
    return 5 + body.length;
  }
}

const COMMAND = { query: 0x03, prepare: 0x16, execute: 0x17 };

class MySqlTap extends ServerTap {
  watchDriver(port) {
    for (const name of ['query', 'execute']) {
      this.watch(mysql.Connection.prototype, name, (connection, _, command) => {
        if (Number(connection.config.port) !== port) return;
        command.on('result', (result) => (this.traffic.driverRows += Number(Array.isArray(result))));
      });
    }
  }

  /** Notes the packet at the start of the bytes, and gives its length. */
  readMessage(bytes) {
    const length = 4 + bytes.readUIntLE(0, 3);
    // Only the first packet of an exchange is a command.
    const command = bytes[3] === 0 ? bytes[4] : undefined;
    const text = bytes.toString('utf8', 5, length);
    if (command === COMMAND.query || command === COMMAND.prepare) this.traffic.texts.push(text);
    if (command === COMMAND.query) this.traffic.executions += text.split(';').length;
    if (command === COMMAND.execute) this.traffic.executions++;
    return length;
  }
}

class SqliteTap extends Tap {
  open(url) {
    const file = new URL(url).pathname;
    const sample = new Sqlite(':memory:');
    this.url = url;
    this.watch(Sqlite.prototype, 'prepare', (database, [sql]) => {
      if (database.name === file) this.traffic.texts.push(sql);
    });
    for (const name of ['run', 'all', 'iterate']) {
      this.watch(Object.getPrototypeOf(sample.prepare('select 1')), name, ({ database }) => {
        if (database.name === file) this.traffic.executions++;
      });
    }
    sample.close();
  }
}

const TAPS = { postgres: PostgresTap, mysql: MySqlTap, sqlite: SqliteTap };

/** The library must connect to the tap's `url`. */
async function openTap(kind, url) {
  const tap = new TAPS[kind]();
  await tap.open(url);
  return tap;
}

module.exports = { openTap, watchMethod };
