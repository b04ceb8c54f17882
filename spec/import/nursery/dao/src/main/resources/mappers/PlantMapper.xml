<mapper namespace="org.nursery.dao.PlantMapper">
  <resultMap id="plant" type="Plant" autoMapping="true">
    <id property="id" column="id"/>
    <association property="grower" columnPrefix="grower_" autoMapping="true"/>
    <collection property="tags" ofType="string"><result column="tag"/></collection>
  </resultMap>
  <select id="find" resultMap="plant">
    select p.*, t.tag, g.name as grower_name, g.town as grower_town, g.password_hash as grower_password_hash
    from plant p left join grower g on g.id = p.grower_id left join tag t on t.plant_id = p.id where p.id = #{id}
  </select>
  <select id="inLight" resultType="Plant">
    select * from plant where light in
    <foreach collection="lights" item="light" open="(" separator="," close=")">#{light}</foreach>
  </select>
  <select id="page" resultType="Plant">select * from plant where common_name >= #{prefix} order by id</select>
  <select id="prices" resultType="map">select price, tray_size from ${table} order by id</select>
  <select id="countCheap" resultType="int">select count(*) from plant <if test="cheap">where 10 > price</if></select>
  <insert id="add" useGeneratedKeys="true" keyProperty="id">
    insert into plant (common_name, light, tray_size) values (#{commonName}, #{light}, #{light.hours})
  </insert>
</mapper>
