<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="orders">
  <resultMap id="item" type="Item">
    <id property="id" column="item_id"/>
    <result property="name" column="item_name"/>
    <result property="price" column="price"/>
  </resultMap>

  <resultMap id="user" type="User">
    <id property="id" column="user_id"/>
    <result property="name" column="user_name"/>
  </resultMap>

  <!-- One to one: an order's user. One to many: its lines. -->
  <resultMap id="order" type="Order">
    <id property="id" column="id"/>
    <result property="status" column="status"/>
    <association property="user" resultMap="user"/>
    <collection property="lines" ofType="OrderLine">
      <id property="id" column="line_id"/>
      <result property="quantity" column="quantity"/>
      <association property="item" resultMap="item"/>
    </collection>
  </resultMap>

  <!-- Many to many: the items that a user has ordered, each once. -->
  <resultMap id="customer" type="Customer" extends="user">
    <collection property="items" resultMap="item"/>
  </resultMap>

  <sql id="ordersWithLines">
    select o.id, o.status, u.id as user_id, u.name as user_name,
           l.id as line_id, l.quantity, i.id as item_id, i.name as item_name, i.price
    from example_order o
    join example_user u on u.id = o.user_id
    join example_order_line l on l.order_id = o.id
    join example_item i on i.id = l.item_id
  </sql>

  <select id="search" resultMap="order">
    <include refid="ordersWithLines"/>
    <where>
      <if test="userName != null">
        <bind name="pattern" value="userName + '%'"/>
        u.name like #{pattern}
      </if>
      <if test="statuses != null">and o.status in (#{statuses,javaType=string})</if>
    </where>
    order by o.id, l.id
  </select>

  <select id="customers" resultMap="customer">
    <include refid="ordersWithLines"/>
    order by u.id, i.id
  </select>

  <insert id="addOrder" useGeneratedKeys="true" keyProperty="id">
    insert into example_order (user_id, status) values (#{userId}, 'open')
  </insert>

  <insert id="addLines">
    insert into example_order_line (order_id, item_id, quantity) values
    <foreach collection="lines" item="line" separator=",">(#{orderId}, #{line.itemId}, #{line.quantity})</foreach>
  </insert>
</mapper>
