package org.nursery.dao;

import com.baomidou.mybatisplus.core.metadata.IPage;
import java.util.*;
import org.apache.ibatis.annotations.*;
import org.apache.ibatis.cursor.Cursor;
import org.nursery.*;

public interface PlantMapper {
    String TABLE = "plant";

    /** With its grower and tags. */
    Optional<Plant> find(long id);

    List<Plant> inLight(@Param("lights") List<Light> lights);

    IPage<Plant> page(IPage<Plant> page, String prefix);

    void add(Plant plant);

    @Delete("delete from " + TABLE + " where id = #{id}")
    boolean remove(long id);

    @Select("""
        select light, count(*) from plant
        group by light order by light
        """)
    Cursor<Tally> tally();

    @Select("select * from grower")
    @MapKey("id")
    Map<Integer, Grower> growers();

    @Select("select #{light.hours} + count(*) from plant where light = #{light}")
    int hoursPlusPlants(@Param("light") Light light);

    List<Map<String, Object>> prices();

    int countCheap(Plant plant);

    default Plant first() {
        return find(1).get();
    }
}
