import { SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { StatementEvent } from 'tybatis';

/** Makes an OpenTelemetry span of every statement. Gives the function that stops it. */
export function traceStatements(): () => void {
  const tracer = trace.getTracer('tybatis');
  const record = (message: unknown): void => {
    const { id, sql, startTime, durationMs, rowCount, error } = message as StatementEvent;
    const attributes = { 'db.query.text': sql, 'db.response.returned_rows': rowCount, 'error.type': error?.code };
    const span = tracer.startSpan(id, { kind: SpanKind.CLIENT, startTime, attributes });
    if (error) span.setStatus({ code: SpanStatusCode.ERROR, message: error.reason });
    span.end(startTime + durationMs);
  };
  subscribe('tybatis:statement', record);
  return () => void unsubscribe('tybatis:statement', record);
}
