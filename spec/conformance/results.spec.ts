import { ALL, on } from '../support/databases.js';
import { declareResultSuites } from './suites.js';

on(ALL, (db) => declareResultSuites(db));
