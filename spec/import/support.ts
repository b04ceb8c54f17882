import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { useFolders } from '../support/helpers.js';
import { install, node, tsc, TSX, tybatis } from '../support/programs.js';

const IMPORTS = `import com.fasterxml.jackson.annotation.*; import com.fasterxml.jackson.databind.annotation.*;
  import org.apache.ibatis.annotations.*; import java.math.*; import java.time.*; import java.util.*; import lombok.*;`;

/** A source in the package `p`, whose code starts on its third line. */
export const java = (code, name = 'p') => `package ${name}; ${IMPORTS}\n${code}`;

/** A mapper file that reaches these types. */
export const reaching = (...types) =>
  `<mapper namespace="m">${types.map((type, at) => `<select id="s${at}" resultType="${type}">select 1</select>`).join('')}</mapper>`;

/** Gives a function that imports the files under `java/` of a new folder. */
export function useImports() {
  const folderOf = useFolders();
  return async (files) => {
    const cwd = install(folderOf(files), 'tsx');
    const { status, stdout, stderr } = await tybatis(['import', 'java', '--out', 'data'], { cwd });
    return {
      ...{ cwd, status, stdout, stderr },
      read: (name) => readFileSync(join(cwd, 'data', name), 'utf8'),
      compile: async (entry = 'data/index.ts') =>
        (await tsc(cwd, '--noEmit', '--noImplicitOverride', '--skipLibCheck', entry)).stdout,
      /** Each note about a file, as `line: text`. */
      notesOn: (name) =>
        readFileSync(join(cwd, 'data/IMPORT-NOTES.md'), 'utf8')
          .split('\n')
          .filter((line) => line.startsWith(`- ${name}:`))
          .map((line) => line.slice(name.length + 3)),
      /** Runs main.ts, and gives the JSON that it prints. */
      async run(...args) {
        const result = await node([...TSX, 'main.ts', ...args], { cwd, env: { TZ: 'Asia/Tokyo' } });
        expect(result.stderr).toBe('');
        return JSON.parse(result.stdout);
      },
    };
  };
}

const PLUS_IMPORTS = ['annotation.*', 'core.mapper.BaseMapper', 'core.conditions.*', 'core.conditions.query.*']
  .concat('core.metadata.IPage', 'core.toolkit.Constants', 'core.handlers.MetaObjectHandler')
  .concat('extension.handlers.JacksonTypeHandler')
  .map((name) => `import com.baomidou.mybatisplus.${name};`)
  .join(' ');

/** The same as `java`, with MyBatis-Plus's imports. */
export const plus = (code) => java(code).replace('\n', ` ${PLUS_IMPORTS}\n`);

/** A program that prints what `body` puts into `seen`, on the database that its argument names. */
export const script = (
  imports,
  body,
) => `import { createSqlSessionFactory, query, raw, toIPage, toPageInfo } from 'tybatis';
import options, { ${imports} } from './data/index.js';

declare const process: { argv: string[] };
const failure = async (work: () => unknown): Promise<string> => {
  try {
    return \`no failure: \${JSON.stringify(await work())}\`;
  } catch (error) {
    return (error as Error).message;
  }
};

async function main(): Promise<void> {
  await using factory = await createSqlSessionFactory({ ...options, url: process.argv[2] });
  const seen: Record<string, unknown> = {};
  ${body}
  console.log(JSON.stringify(seen));
}

void main();
`;
