<?xml version="1.0" encoding="UTF-8"?>
<mapper namespace="peer">
  <select id="byKey">select id, name, bio, created from author where id = #{id}</select>
  <select id="flat">select id, title, body, created from post order by id</select>
  <select id="joined">
    select a.id, a.name, a.bio, a.created, p.id as post_id, p.title, p.body, p.created as post_created, c.id as comment_id, c.message
    from author a left join post p on p.author_id = a.id left join comment c on c.post_id = p.id
  </select>
  <select id="authors">select id, name, bio, created from author order by id</select>
  <select id="posts">
    select id, author_id, title, body, created from post where author_id in
    <foreach collection="ids" item="id" open="(" separator="," close=")">#{id}</foreach>
    order by id
  </select>
  <insert id="insert">
    insert into event (id, name, amount) values
    <foreach collection="events" item="event" separator=",">(#{event.id}, #{event.name}, #{event.amount})</foreach>
  </insert>
</mapper>
