<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="accounts">
  <select id="all" resultType="Account">
    select id, owner, balance from example_account order by id
  </select>

  <update id="deposit">
    update example_account set balance = balance + #{amount,javaType=int} where id = #{id,javaType=int}
  </update>
</mapper>
