import { ALL, on, SERVERS } from '../support/databases.js';
import { declareResultSuites } from './suites.js';

on(ALL, (db) => declareResultSuites(db));

describe("with the drivers' own row parsers", () =>
  on(SERVERS, (db) => declareResultSuites(db, () => ({ settings: { readRowBytes: false } }))));
