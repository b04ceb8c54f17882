import { context, SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { traceStatements } from '../mappers-examples/tracing.js';
import { ALL, on } from './support/databases.js';
import { collect, range, refusal } from './support/helpers.js';

const XML = `<select id="find" resultType="int">select id from n where id > #{least}</select><insert id="add">insert into n values (#{id})</insert>`;

const exporter = new InMemorySpanExporter();
beforeAll(() => new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register());
afterAll(() => [context.disable(), trace.disable()]);

on(ALL, (db) => {
  const events = [];
  const listen = (event) => events.push(event);
  beforeEach(async () => {
    await db.reset('create table n (id integer primary key); insert into n values (1), (2), (3)');
    events.length = 0;
    subscribe('tybatis:statement', listen);
  });
  afterEach(() => unsubscribe('tybatis:statement', listen));

  test('each statement is published, with no values unless they are asked for', async () => {
    const factory = await db.open(XML);
    await factory.sharedSession.selectList('find', 1);
    await collect(factory.sharedSession.selectCursor('find', 0));
    const error = await refusal(factory.sharedSession.insert('add', 1));
    await factory.transaction((session) => Promise.all([8, 9].map((id) => session.insert('add', id))), {
      executorType: 'BATCH',
    });
    await (await db.open(XML, { settings: { publishValues: true } })).sharedSession.selectList('find', 8);
    expect(events).toMatchObject([
      {
        id: 't.find',
        sql: 'select id from n where id > ?',
        rowCount: 2,
        durationMs: expect.any(Number),
        values: undefined,
        error: undefined,
      },
      { id: 't.find', rowCount: 3 },
      { id: 't.add', rowCount: undefined, error },
      { id: 't.add', rowCount: 2, executions: 2 },
      { values: [[8]] },
    ]);
  });

  test('with a threshold, the logger gets only slow statements, without their values', async () => {
    const lines = [];
    for (const slowStatementMs of [3_600_000, 0.000001])
      await (
        await db.open(XML, { settings: { slowStatementMs }, logger: (line) => lines.push(line) })
      ).sharedSession.selectList('find', 4711);
    expect(lines).toEqual([expect.stringMatching(/^<== Slow: t.find took \d+ ms: select id from n where id > \?$/)]);
  });

  test("the OpenTelemetry recipe makes each statement a child of its own caller's span", async () => {
    exporter.reset();
    const { sharedSession: session } = await db.open(XML, { pool: { max: 1 } });
    const stop = traceStatements();
    const request = (id) =>
      trace.getTracer('test').startActiveSpan('request', (span) =>
        session
          .insert('add', id)
          .catch(() => undefined)
          .then(() => span.spanContext().spanId),
      );
    const parents = await Promise.all(range(3, 3).map(request));
    stop();
    const spans = exporter
      .getFinishedSpans()
      .map(({ name, parentSpanContext, status, attributes }) => [
        name,
        parentSpanContext.spanId,
        status.code,
        attributes['db.query.text'],
      ]);
    expect(spans).toEqual(
      parents.map((parent, index) => [
        't.add',
        parent,
        index === 0 ? SpanStatusCode.ERROR : SpanStatusCode.UNSET,
        'insert into n values (?)',
      ]),
    );
  });
});
