import { LRUCache } from 'lru-cache';
import type { SqlSource } from '../mapping/mapped-statement.js';
import { shrinkWhitespace } from '../sql/lexer.js';
import { CALLER_TEXT, createTemplate, PARAMETER, type BoundStatement, type SqlTemplate } from '../sql/template.js';
import { remember } from '../support/objects.js';
import { childrenOf, type SqlNode } from './nodes.js';
import { DeclaredValue, LateValue, Output, Rendering, Replay, type Part, type Step } from './rendering.js';
import { statementScope, type Environment } from './scope.js';
import { insertCallerText } from './substitution/insertion.js';
import { compileNodes } from './tags.js';
import { checkText } from './text.js';

/** The SQL that one trace gives. */
interface Shape {
  readonly body: Part;
  readonly trace: readonly Step[];
  readonly template: SqlTemplate;
  /** Which of the collected values are in the SQL, unless it is all of them in order. */
  readonly picks: readonly number[] | undefined;
}

/** Takes the indexes out of one kind of mark. */
function extract(text: string, mark: string): [text: string, indexes: number[]] {
  const [pieces, indexes]: [string[], number[]] = [[], []];
  let from = 0;
  for (let start = text.indexOf(mark); start !== -1; start = text.indexOf(mark, from)) {
    pieces.push(text.slice(from, start));
    let index = 0;
    for (from = start + 1; from < text.length && text[from++] !== mark;)
      index = index * 10 + text.charCodeAt(from - 1) - 48;
    indexes.push(index);
  }
  pieces.push(text.slice(from));
  return [pieces.join(mark), indexes];
}

function writeShape(body: Part, trace: readonly Step[], { dialect, settings }: Environment): Shape {
  const [replay, output] = [new Replay(trace), new Output(' ')];
  body.write(replay, output);
  const [withCallers, picks] = extract(output.toString().trim(), PARAMETER);
  const [marked, callers] = extract(withCallers, CALLER_TEXT);
  const callerTexts = callers.map((index) => replay.callerTexts[index]);
  const whole = callers.length > 0 ? insertCallerText(marked, callerTexts, dialect.lexicon) : marked;
  const text = settings.shrinkWhitespacesInSql ? shrinkWhitespace(whole, dialect.lexicon) : whole;
  const parameters = picks.map((index) => replay.parameters[index]);
  const complete = picks.length === replay.parameters.length && picks.every((pick, index) => pick === index);
  return {
    body,
    trace,
    template: createTemplate(text, parameters, dialect.lexicon),
    picks: complete ? undefined : picks,
  };
}

function sameTrace(a: readonly Step[], b: readonly Step[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

function hashOf(trace: readonly Step[], seed: number): number {
  let hash = Math.imul(seed, 0x9e3779b1);
  for (const step of trace) {
    if (typeof step !== 'string') hash = Math.imul(hash ^ (typeof step === 'number' ? step : step.id), 0x01000193) + 1;
    else for (let at = 0; at < step.length; at++) hash = Math.imul(hash ^ step.charCodeAt(at), 0x01000193);
  }
  return hash & 0x3fffffff;
}

/** The shapes of all of a configuration's statements, bounded in number and in size. */
const caches = new WeakMap<Environment, LRUCache<number, Shape>>();
const newCache = (): LRUCache<number, Shape> =>
  new LRUCache({ max: 4000, maxSize: 4_000_000, sizeCalculation: (shape) => shape.template.text.length + 1 });

const MOST_VARIANTS = 8;
/** The forms that each template has taken for the fields of different classes. */
const variants = new WeakMap<SqlTemplate, SqlTemplate[]>();

/** Moves the types of the values' fields into the template, where the drivers look for them. */
function withDeclarations(plain: SqlTemplate, given: readonly unknown[]): BoundStatement {
  const values = given.map((item) => (item instanceof DeclaredValue ? item.value : item));
  const parameters = given.map((item, at) => (item instanceof DeclaredValue ? item.mapping : plain.parameters[at]));
  const known = remember(variants, plain, () => []);
  const found = known.find((variant) => variant.parameters.every((mapping, at) => mapping === parameters[at]));
  if (found) return { template: found, values };
  const fieldTypes = parameters.map(({ javaType = '', jdbcType = '' }) => ` ${javaType}:${jdbcType}`).join('');
  const template = { ...plain, parameters, fieldTypes };
  if (known.unshift(template) > MOST_VARIANTS) known.pop();
  return { template, values };
}

let lastSeed = 0;

/** Makes a source from a compiled body. */
function sourceOf(body: Part, environment: Environment): SqlSource {
  const shapes = remember(caches, environment, newCache);
  const { parameterLimit } = environment.dialect;
  const seed = ++lastSeed;
  let latest: Shape | undefined;

  const shapeFor = (trace: readonly Step[]): Shape => {
    const hash = hashOf(trace, seed);
    let shape = shapes.get(hash);
    if (shape?.body !== body || !sameTrace(shape.trace, trace)) {
      shapes.set(hash, (shape = writeShape(body, trace, environment)));
    }
    return shape;
  };

  return {
    render(parameter): BoundStatement {
      const rendering = new Rendering(parameter ?? null, parameterLimit);
      body.run(rendering);
      if (!latest || !sameTrace(latest.trace, rendering.trace)) latest = shapeFor(rendering.trace);
      const { template, picks } = latest;
      const values = picks ? picks.map((index) => rendering.values[index]) : rendering.values;
      const read = rendering.hasLateValues
        ? values.map((value) => (value instanceof LateValue ? value.read(rendering) : value))
        : values;
      return rendering.hasDeclaredValues ? withDeclarations(template, read) : { template, values: read };
    },
  };
}

function check(nodes: readonly SqlNode[], environment: Environment): void {
  for (const node of nodes) {
    if (node.kind === 'text') checkText(node, environment);
    else check(childrenOf(node), environment);
  }
}

/** Checks a statement's body now, and compiles it at its first use. Most of a large application's never have one. */
export function compileSqlSource(nodes: readonly SqlNode[], environment: Environment): SqlSource {
  check(nodes, environment);
  let source: SqlSource | undefined;
  const compile = (): SqlSource => sourceOf(compileNodes(nodes, statementScope(nodes, environment)), environment);
  return { render: (parameter) => (source ??= compile()).render(parameter) };
}
