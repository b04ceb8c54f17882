const { mkdtempSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { range } = require('./data.js');

/** A result map, a fragment and four statements for one table: 100 lines. No two tables share a column's name. */
function section(table) {
  const columns = range(16).map((index) => `${table}_c${index}`);
  const each = (line) => columns.map(line).join('\n');
  return `  <resultMap id="${table}" type="com.example.${table}">
    <id property="id" column="id" jdbcType="BIGINT"/>
${each((column) => `    <result property="${column}" column="${column}" jdbcType="VARCHAR"/>`)}
  </resultMap>
  <sql id="${table}Columns">
    id, ${columns.join(', ')}
  </sql>
  <select id="${table}ById" resultMap="${table}">
    select <include refid="${table}Columns"/>
    from ${table} where id = #{id,jdbcType=BIGINT}
  </select>
  <select id="${table}Search" resultMap="${table}">
    select <include refid="${table}Columns"/> from ${table}
    <where>
${each((column) => `      <if test="${column} != null and ${column} != ''">and ${column} = #{${column}}</if>`)}
      <foreach collection="ids" item="id" open="and id in (" separator="," close=")">
        #{id}
      </foreach>
    </where>
  </select>
  <insert id="${table}Insert" useGeneratedKeys="true" keyProperty="id">
    insert into ${table} (${columns.join(', ')})
    values (
${each((column, index) => `      ${index > 0 ? ',' : ''}#{${column},jdbcType=VARCHAR}`)}
    )
  </insert>
  <update id="${table}Update">
    update ${table}
    <set>
${each((column) => `      <if test="${column} != null">${column} = #{${column},jdbcType=VARCHAR},</if>`)}
    </set>
    where id = #{id}
  </update>
${'\n'.repeat(7)}`;
}

/** A temporary folder of mapper files with 300 lines and 12 statements each. */
module.exports = (count) => {
  const folder = mkdtempSync(join(tmpdir(), 'tybatis-bench-'));
  for (const file of range(count)) {
    const sections = range(3).map((index) => section(`t${file}x${index}`));
    writeFileSync(
      join(folder, `m${file}.xml`),
      `<?xml version="1.0" encoding="UTF-8"?>\n<mapper namespace="m${file}">\n${sections.join('')}</mapper>\n`,
    );
  }
  return folder;
};
