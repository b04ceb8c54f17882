import { loadConfiguration } from 'tybatis';
import { refusal } from '../support/helpers.js';
import { readSuites, record, revive } from './suites.js';

const comparable = (sql) =>
  sql
    .trim()
    .replace(/\s*([(),])\s*/g, '$1')
    .replace(/\s+/g, ' ');

describe.each(readSuites('sql'))('$name', ({ cases, options }) => {
  let loading;
  test.each(cases)('$name', async ({ statement, parameter, sql, values, error }) => {
    const render = async () =>
      (await (loading ??= loadConfiguration(options))).getMappedStatement(statement).getBoundSql(revive(parameter));
    if (error) return void (await refusal(render));
    const bound = await render();
    expect(comparable(bound.sql)).toBe(comparable(sql));
    expect(await record(bound.values, values)).toEqual(values);
  });
});
