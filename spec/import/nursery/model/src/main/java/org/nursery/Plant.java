package org.nursery;

import com.fasterxml.jackson.annotation.*;
import java.math.BigDecimal;
import java.util.*;
import lombok.Data;

/**
 * A plant on sale.
 * Its name ends with *&#47; in no catalogue.
 */
@Data
public class Plant extends Stamped<Long> {
    public static final int FULL_TRAY = 4 * 6;

    /** As on the label. */
    private String commonName;
    private BigDecimal price;
    private int traySize = FULL_TRAY;
    private boolean isHardy;
    private Light light = Light.SHADE;
    @JsonIgnoreProperties("town")
    private Grower grower;
    @JsonInclude(JsonInclude.Include.NON_EMPTY)
    private List<String> tags = new ArrayList<>();

    public void setCommonName(String commonName) {
        this.commonName = commonName == null ? null : commonName.trim();
    }

    public boolean isCheap() {
        return price.compareTo(BigDecimal.TEN) < 0;
    }
}
