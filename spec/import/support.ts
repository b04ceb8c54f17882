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
      compile: async () => (await tsc(cwd, '--noEmit', '--noImplicitOverride', 'data/index.ts')).stdout,
      /** Runs main.ts, and gives the JSON that it prints. */
      async run() {
        const result = await node([...TSX, 'main.ts'], { cwd, env: { TZ: 'Asia/Tokyo' } });
        expect(result.stderr).toBe('');
        return JSON.parse(result.stdout);
      },
    };
  };
}
