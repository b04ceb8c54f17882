<?xml version="1.0" encoding="UTF-8"?>
<mapper namespace="bench">
  <select id="byKey" resultType="Author">select id, name, bio, created from author where id = #{id}</select>

  <select id="flat" resultType="Post">select id, title, body, created from post order by id</select>

  <resultMap id="graph" type="Author">
    <id property="id" column="id"/>
    <result property="name" column="name"/>
    <result property="bio" column="bio"/>
    <result property="created" column="created"/>
    <collection property="posts" ofType="Post">
      <id property="id" column="post_id"/>
      <result property="title" column="title"/>
      <result property="body" column="body"/>
      <result property="created" column="post_created"/>
      <collection property="comments" ofType="Comment">
        <id property="id" column="comment_id"/>
        <result property="message" column="message"/>
      </collection>
    </collection>
  </resultMap>

  <select id="joined" resultMap="graph">
    select a.id, a.name, a.bio, a.created, p.id as post_id, p.title, p.body, p.created as post_created, c.id as comment_id, c.message
    from author a left join post p on p.author_id = a.id left join comment c on c.post_id = p.id
  </select>

  <resultMap id="withPosts" type="Author">
    <id property="id" column="id"/>
    <collection property="posts" column="id" select="postsOf"/>
  </resultMap>

  <select id="nested" resultMap="withPosts">select id, name, bio, created from author order by id</select>

  <select id="postsOf" resultType="Post">
    select id, author_id, title, body, created from post where author_id = #{id} order by id
  </select>

  <resultMap id="withPostsByKeys" type="Author">
    <id property="id" column="id"/>
    <collection property="posts" column="id" foreignColumn="author_id" select="postsOfAll"/>
  </resultMap>

  <select id="nestedByKeys" resultMap="withPostsByKeys">select id, name, bio, created from author order by id</select>

  <select id="postsOfAll" resultType="Post">
    select id, author_id, title, body, created from post where author_id in (#{id}) order by id
  </select>

  <select id="search" resultType="Author">
    select id, name from author
    <where>
      <if test="name != null">name = #{name}</if>
      <if test="since != null">and created >= #{since}</if>
      <if test="bio != null">and bio like #{bio}</if>
      <foreach collection="ids" item="id" open="and id in (" separator="," close=")">#{id}</foreach>
    </where>
  </select>

  <insert id="addEvent">insert into event (id, name, amount) values (#{id}, #{name}, #{amount})</insert>
  <insert id="addAuthor">insert into author values (#{id}, #{name}, #{bio}, #{created})</insert>
  <insert id="addPost">insert into post values (#{id}, #{authorId}, #{title}, #{body}, #{created})</insert>
  <insert id="addComment">insert into comment values (#{id}, #{postId}, #{message})</insert>
</mapper>
