import { asTybatisError } from '../../support/errors.js';
import type { TimeZone } from '../../support/time.js';
import { atIndex } from '../failures.js';
import { pickKeys } from '../keys.js';
import { CellSink } from '../rows.js';
import { ONE_ROW } from '../runs.js';
import type { Outcome, Query } from '../seam.js';
import { countOf, type Step } from './answers.js';
import { bulkLength, insertInBulk } from './bulk-insert.js';
import type { Pipeline } from './pipeline.js';

const CONTROLS_TRANSACTION = /^\s*(begin|start|commit|end|rollback|abort)\b/i;

export const withKeySink = (query: Query): Query => (query.keys ? { ...query, sink: new CellSink() } : query);

export function outcomeOf(step: Step, { keys, sink }: Query): Outcome {
  return { count: countOf(step), keys: keys && pickKeys((sink as CellSink).rows, keys) };
}

/** Several queries, sent in as few runs as give what they would one by one. */
export class Batch {
  readonly #outcomes: Outcome[] = [];
  /** The queries that must wait for a change of schema before them, since their parameters are typed by it. */
  readonly #breaks = new Set<number>();

  constructor(
    private readonly pipeline: Pipeline,
    private readonly queries: readonly Query[],
    private readonly zone: TimeZone,
  ) {
    let isChanged = false;
    let changes = false;
    for (let at = 0; at < queries.length; at++) {
      if (isChanged && queries[at].values.length > 0) {
        this.#breaks.add(at);
        isChanged = false;
      }
      if (queries[at].template !== queries[at - 1]?.template)
        changes = pipeline.planner.statement(queries[at]).changesSchema;
      isChanged ||= changes;
    }
  }

  /** It takes several runs, which must succeed or fail as one. */
  get needsTransaction(): boolean {
    return this.#breaks.size > 0 && !this.queries.some(({ template }) => CONTROLS_TRANSACTION.test(template.text));
  }

  async run(inTransaction: boolean): Promise<Outcome[]> {
    const { queries } = this;
    const outcomes = this.#outcomes;
    try {
      for (let at = 0; at < queries.length; at++) {
        const length = inTransaction ? bulkLength(queries, at) : 0;
        if (length > 0 || this.#breaks.has(at)) await this.#sendUpTo(at);
        if (length === 0) continue;
        const inserted = await insertInBulk(this.pipeline, queries.slice(at, at + length), this.zone);
        while (inserted && outcomes.length < at + length) outcomes.push(ONE_ROW);
        at += length - 1;
      }
      await this.#sendUpTo(queries.length);
      return outcomes;
    } catch (error) {
      throw atIndex(error, outcomes.length + (asTybatisError(error).batchIndex ?? 0));
    }
  }

  async #sendUpTo(end: number): Promise<void> {
    const sent = this.queries.slice(this.#outcomes.length, end).map(withKeySink);
    const steps = sent.length > 0 ? await this.pipeline.run(sent) : [];
    for (const [index, step] of steps.entries()) this.#outcomes.push(outcomeOf(step, sent[index]));
  }
}
