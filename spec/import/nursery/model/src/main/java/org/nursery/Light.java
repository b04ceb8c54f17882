package org.nursery;

import com.baomidou.mybatisplus.annotation.EnumValue;

public enum Light {
    SHADE(10, 2), SUN(20, 8);

    @EnumValue
    private final int code;
    private final int hours;

    Light(int code, int hours) {
        this.hours = hours;
        this.code = code;
    }
}
