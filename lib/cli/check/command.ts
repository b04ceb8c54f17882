import type { Built } from '../../builder/build.js';
import type { StatementModel } from '../../mapping/mapped-statement.js';
import { TybatisError } from '../../support/errors.js';
import { oneOf } from '../../support/suggest.js';
import { variantsOf } from '../analysis/variants.js';
import { optionsFrom, urlFrom, UsageError, type Arguments } from '../arguments.js';
import { fromError, tidy, type Finding } from '../findings.js';
import { asUsage, loadProject, withConnection } from '../project.js';
import { FORMATS, type Report } from '../report.js';
import { withProgress } from '../terminal.js';
import { inventoryOf } from './inventory.js';
import { trapsIn } from './traps.js';
import { verify } from './verify.js';

async function examine(built: Built, connects: boolean): Promise<Report> {
  const { model, linker } = built;
  const withKeys = (statement: StatementModel): StatementModel[] => [
    statement,
    ...(statement.keys?.select ? [statement.keys.select.statement] : []),
  ];
  const all = [...model.statements.values()]
    .flatMap(withKeys)
    .map((statement) => ({ statement, variants: variantsOf(statement.body ?? [], model.databaseId) }));
  const findings: Finding[] = [
    ...linker.problems.errors.map(fromError),
    ...inventoryOf(built),
    ...all.flatMap(({ statement, variants }) => trapsIn(statement, variants, linker)),
  ];
  let verified = 0;
  if (connects) {
    await withConnection(linker.setup, (connection) =>
      withProgress('checking statement', all, async ({ statement, variants }) => {
        const verdict = await verify(statement, variants, built, connection);
        findings.push(...verdict.findings);
        if (verdict.asked && model.statements.has(statement.id)) verified++;
      }),
    );
  }
  return {
    findings: tidy(findings),
    statements: linker.statements.entries.size,
    verified: connects ? verified : undefined,
  };
}

export async function check(args: Arguments): Promise<number> {
  const { format = 'text' } = args.flags;
  const write = FORMATS.get(format);
  if (!write) throw new UsageError(`there is no format "${format}"; ${oneOf(format, FORMATS.keys())}`);
  const [options, connects] = [await optionsFrom(args, args.positionals), urlFrom(args) !== undefined];
  let report: Report;
  try {
    report = await examine(loadProject(options, connects), connects);
  } catch (error) {
    if (!(error instanceof TybatisError) || asUsage(error) !== error) throw error;
    // The configuration file itself is at fault.
    report = { findings: [fromError(error)], statements: 0, verified: undefined };
  }
  console.log(write(report));
  return report.findings.some(({ severity }) => severity === 'error') ? 1 : 0;
}
