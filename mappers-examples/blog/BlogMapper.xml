<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="blog">
  <resultMap id="blog" type="Blog">
    <id property="id" column="id"/>
    <result property="title" column="title"/>
    <association property="author" columnPrefix="author_" javaType="Author">
      <id property="id" column="id"/>
      <result property="name" column="name"/>
      <result property="email" column="email"/>
    </association>
    <collection property="posts" resultMap="post"/>
  </resultMap>

  <resultMap id="post" type="Post">
    <id property="id" column="post_id"/>
    <result property="subject" column="subject"/>
    <result property="published" column="published"/>
    <collection property="comments" ofType="Comment">
      <id property="id" column="comment_id"/>
      <result property="body" column="body"/>
    </collection>
    <collection property="tags" ofType="Tag">
      <id property="id" column="tag_id"/>
      <result property="name" column="tag_name"/>
    </collection>
  </resultMap>

  <select id="selectBlog" resultMap="blog">
    select b.id, b.title, a.id as author_id, a.name as author_name, a.email as author_email,
           p.id as post_id, p.subject, p.published, c.id as comment_id, c.body, t.id as tag_id, t.name as tag_name
    from example_blog b
    join example_author a on a.id = b.author_id
    left join example_post p on p.blog_id = b.id
    left join example_comment c on c.post_id = p.id
    left join example_post_tag pt on pt.post_id = p.id
    left join example_tag t on t.id = pt.tag_id
    where b.id = #{id,jdbcType=INTEGER}
    order by p.id, c.id, t.id
  </select>

  <insert id="addComment" useGeneratedKeys="true" keyProperty="id">
    insert into example_comment (post_id, body) values (#{postId}, #{body})
  </insert>
</mapper>
