<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="categories">
  <resultMap id="category" type="Category" autoMapping="false">
    <id property="id" column="id"/>
    <result property="name" column="name"/>
    <!-- With foreignColumn and in (#{id}), each level of the tree is one query, however many parents it has. -->
    <collection property="children" select="childrenOf" column="id" foreignColumn="parent_id"/>
  </resultMap>

  <select id="roots" resultMap="category">
    select id, name from example_category where parent_id is null order by name
  </select>

  <select id="childrenOf" resultMap="category">
    select id, parent_id, name from example_category where parent_id in (#{id}) order by name
  </select>
</mapper>
