version: @project.version@
spring:
  datasource:
    password: yellow-tulip
  jackson:
    time-zone: GMT+2
mybatis-plus:
  type-aliases-package: org.nursery
  config-location: classpath:mybatis-config.xml
  configuration-properties:
    table: plant
