// A shelf in the model is an object of amounts by id. It is never changed, so savepoints and versions can share it.

const { Refusal } = require('./choices.js');
const { show } = require('./statements.js');

const listOf = (rows) => Object.entries(rows).map(([id, amount]) => ({ id: Number(id), amount }));
const showRows = (rows) => show(listOf(rows));
const where = (rows, test) => Object.fromEntries(Object.entries(rows).filter(([id]) => test(Number(id))));

/** The rows after a write, and its result. */
function applyWrite(rows, { op, id, amount }) {
  const count = Number(id in rows);
  switch (op) {
    case 'insert':
      if (count) throw new Refusal('unique-violation');
      return { rows: { ...rows, [id]: amount }, result: 1 };
    case 'update':
      return { rows: count ? { ...rows, [id]: rows[id] + amount } : rows, result: count };
    case 'delete':
      return { rows: where(rows, (other) => other !== id), result: count };
    case 'take':
      return { rows: where(rows, (other) => other < id), result: showRows(where(rows, (other) => other >= id)) };
  }
}

module.exports = { applyWrite, showRows };
