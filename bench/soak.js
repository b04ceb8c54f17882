// 64 callers move money while a relay cuts connections at random. SOAK_SECONDS sets the length.
const assert = require('node:assert/strict');
const { setTimeout } = require('node:timers/promises');
const v8 = require('node:v8');
const { runInNewContext } = require('node:vm');
const { createSqlSessionFactory, TybatisError } = require('..');
const { startRelay } = require('../spec/support/relay.js');
const { KINDS, range, scratch } = require('./data.js');
const { printTable } = require('./measure.js');

const [ACCOUNTS, OPENING] = [100, 1000];

const xml = `<mapper namespace="b">
  <update id="move">update account set balance = balance + #{amount} where id = #{id}</update>
  <insert id="note">insert into transfer values (#{id}, #{from}, #{to}, #{amount})</insert>
  <select id="accounts" resultType="Row">select id, balance from account order by id</select>
  <select id="transfers" resultType="Row">select * from transfer</select>
</mapper>`;

const pick = (count) => 1 + Math.floor(Math.random() * count);

function heapAfterCollection() {
  v8.setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

async function audit(session, outcomes, count) {
  const [accounts, transfers] = [await session.selectList('accounts'), await session.selectList('transfers')];
  const stored = new Set(transfers.map(({ id }) => id));
  for (const id of range(count))
    if (outcomes[id] !== UNKNOWN) assert.equal(stored.has(id), outcomes[id] === ACKNOWLEDGED, `transfer ${id}`);
  const balances = Array(ACCOUNTS + 1).fill(OPENING);
  for (const { source, target, amount } of transfers) {
    balances[source] -= amount;
    balances[target] += amount;
  }
  assert.deepEqual(
    accounts.map(({ balance }) => balance),
    balances.slice(1),
  );
  assert.equal(
    accounts.reduce((sum, { balance }) => sum + balance, 0),
    ACCOUNTS * OPENING,
  );
}

const [FAILED, ACKNOWLEDGED, UNKNOWN] = [0, 1, 2];

async function soak({ kind, url }, seconds) {
  const relay = await startRelay(url);
  const [direct, factory] = await Promise.all(
    [url, relay.url].map((address) => createSqlSessionFactory({ url: address, mappers: { xml } })),
  );
  await direct.runScript(`create table account (id integer primary key, balance integer not null);
    create table transfer (id integer primary key, source integer, target integer, amount integer);
    insert into account values ${range(ACCOUNTS).map((id) => `(${id}, ${OPENING})`)}`);
  // Outside the heap, so that keeping the record does not look like a leak.
  const outcomes = new Uint8Array(seconds * 50_000);
  let [count, cuts, most, running] = [0, 0, 0, true];
  const caller = async () => {
    while (running) {
      const transfer = { id: ++count, from: pick(ACCOUNTS), to: pick(ACCOUNTS), amount: pick(20) };
      const moves = [
        { id: transfer.from, amount: -transfer.amount },
        { id: transfer.to, amount: transfer.amount },
      ].sort((a, b) => a.id - b.id);
      outcomes[transfer.id] = await factory
        .transaction(async (session) => {
          for (const move of moves) await session.update('move', move);
          await session.insert('note', transfer);
        })
        .then(
          () => ACKNOWLEDGED,
          (error) => {
            assert.ok(error instanceof TybatisError && /^(connection-|commit-unknown)/.test(error.code), error);
            return error.code === 'commit-unknown' ? UNKNOWN : FAILED;
          },
        );
    }
  };
  const callers = Promise.all(range(64).map(caller));
  const heaps = [];
  for (let third = 0; third < 3; third++) {
    for (const end = performance.now() + (seconds * 1000) / 3; performance.now() < end; cuts++) {
      await setTimeout(pick(100));
      most = Math.max(most, relay.connections);
      relay.cutOne();
    }
    heaps.push(heapAfterCollection());
  }
  running = false;
  await callers;
  await factory.close();
  await audit(direct.sharedSession, outcomes, count);
  await Promise.all([direct.close(), relay.close()]);
  assert.ok(most <= 10 && heaps[2] < heaps[0] + 5, `${most} connections; heap ${heaps}`);
  const tally = (outcome) => outcomes.subarray(1, count + 1).filter((one) => one === outcome).length;
  const figures = { acknowledged: tally(ACKNOWLEDGED), failed: tally(FAILED), 'commit-unknown': tally(UNKNOWN) };
  return {
    database: kind,
    cuts,
    ...figures,
    'most connections': most,
    'heap in MB': heaps.map((heap) => heap.toFixed(1)).join(' → '),
  };
}

module.exports = async () => {
  const [seconds, rows] = [Number(process.env.SOAK_SECONDS ?? 30), []];
  for (const kind of KINDS.filter((one) => one !== 'sqlite')) {
    const database = await scratch(kind);
    rows.push(await soak(database, seconds).finally(database.drop));
  }
  printTable(
    `Soak of ${seconds} s: the total is constant, every acknowledged transfer is stored, and no failed one is`,
    rows,
  );
};
