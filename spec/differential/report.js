// Writes values, differences and scripts for people.

const { inspect } = require('node:util');

const LONG_TEXT = 60;

/** Text that is equal only for equal values. */
function exactly(value) {
  if (Buffer.isBuffer(value)) return `<${value.toString('hex')}>`;
  if (Array.isArray(value)) return `[${value.map(exactly).join(', ')}]`;
  if (Object.prototype.toString.call(value) !== '[object Object]') return inspect(value, { maxStringLength: null });
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{ ${entries.map(([name, item]) => `${name}: ${exactly(item)}`).join(', ')} }`;
}

const briefly = (value) =>
  inspect(value, { depth: null, breakLength: Infinity, compact: true, maxStringLength: LONG_TEXT });

/** A line for each row or write of an outcome, so that a difference can be shown by itself. */
function linesOf({ seen }) {
  const items = seen.rows ?? seen.writes;
  if (!items) return [exactly(seen)];
  const name = seen.rows ? 'row' : 'write';
  return [...items.map((item, at) => `${name} ${at}: ${exactly(item)}`), `${items.length} ${name}s in all`];
}

function sideBySide(what, fast, plain) {
  const cut = (line = 'nothing') => line.replace(/\w{200,}/g, (text) => `${text.slice(0, LONG_TEXT)}…`);
  return `${what}\n  with shortcuts: ${cut(fast)}\n  the plain way:  ${cut(plain)}`;
}

function firstUnequal(fast, plain) {
  for (let at = 0; at < Math.max(fast.length, plain.length); at++) if (fast[at] !== plain[at]) return at;
  return -1;
}

/** Describes the first difference between two lists of outcomes, if there is one. */
function compareOutcomes(fast, plain) {
  for (let index = 0; index < Math.max(fast.length, plain.length); index++) {
    const outcomes = [fast[index], plain[index]];
    const lines = outcomes.map((outcome) => (outcome ? linesOf(outcome) : []));
    const at = firstUnequal(...lines);
    if (at === -1) continue;
    const texts = outcomes.map((outcome, side) => [lines[side][at], outcome?.message?.split('\n')[0]].join(' '));
    return sideBySide(`Outcome ${index + 1} of the last step differs.`, ...texts);
  }
  return undefined;
}

/** The same for the rows that are stored. */
function compareRows(fast, plain) {
  const at = firstUnequal(fast, plain);
  if (at === -1) return undefined;
  return sideBySide(`The stored rows differ (${fast.length} and ${plain.length}).`, fast[at], plain[at]);
}

/** Of a long run of calls, only the first and those with odd values are shown. */
function callLines(script, calls) {
  const lines = [];
  let hidden = 0;
  for (const [at, { id, parameter, isOdd }] of calls.entries()) {
    const isFirst = calls[at - 1]?.id !== id;
    const isShown = isFirst || isOdd;
    if (!isShown) hidden++;
    if (hidden > 0 && (isShown || at === calls.length - 1)) {
      lines.push(`  and ${hidden} more with the next n`);
      hidden = 0;
    }
    if (isFirst) lines.push(statementLine(script, id));
    if (isShown && Object.keys(parameter).length > 0) lines.push(`  ${briefly(parameter)}`);
  }
  return lines;
}

function statementLine({ statements }, id) {
  const { sql, attributes } = statements.get(id);
  return attributes.includes('useGeneratedKeys') ? `${sql} -- with generated keys` : sql;
}

const indented = (lines) => lines.map((line) => `  ${line}`);

function stepLines(script, step) {
  switch (step.kind) {
    case 'elsewhere':
      return step.sql.map((sql) => `${sql} -- on another connection`);
    case 'writes': {
      const lines = callLines(script, step.calls);
      return step.calls.length === 1 ? lines : ['together', ...indented(lines)];
    }
    case 'select':
      return [...(step.isCursor ? ['with a cursor'] : []), ...callLines(script, [step])];
    case 'crowd':
      return ['at once', ...indented(callLines(script, step.calls))];
    case 'pages':
      return [`pages of ${step.size}${step.isAfter ? ', by after' : ''}: ${statementLine(script, step.id)}`];
    case 'nested': {
      const { foreign, isUnchanged } = script.nested;
      const link = isUnchanged ? '' : ` -- foreignColumn="${foreign}"`;
      return [statementLine(script, 'parents'), `  for each: ${statementLine(script, 'children')}${link}`];
    }
    default: {
      const lines = step.steps.flatMap((inner) => stepLines(script, inner));
      const head = step.kind === 'savepoint' ? 'savepoint' : `${step.executorType} transaction`;
      return [head, ...indented(lines), step.isUndone ? 'roll back' : 'commit'];
    }
  }
}

/** A script up to and with the step at `last`. */
function describeScript(script, last) {
  const steps = script.steps.slice(0, last + 1).flatMap((step) => stepLines(script, step));
  const { parameters, isolation, reconnects } = script;
  const notes = [parameters && `?${parameters}`, isolation, reconnects && 'maxIdle: 0'].filter(Boolean);
  return [...notes.map((note) => `-- with ${note}`), ...script.setup, '', ...steps].join('\n');
}

module.exports = { compareOutcomes, compareRows, describeScript };
