"""Made-up rows under the column names of public data sets and of common exports."""

import io
import warnings

import pytest

import fastsel

A, B = "2024-01-15", "2024-01-16"

# Each is a file, the options that its refusal asks for (if it is refused), and the right reading.
LAYOUTS = {
    "M5": (
        "id,item_id,dept_id,cat_id,store_id,state_id,d_1,d_2|F_1_CA_1,F_1,F,FOOD,CA_1,CA,1,2|"
        "F_1_TX_1,F_1,F,FOOD,TX_1,TX,3,4",
        {},
        {"F_1/CA_1": [1, 2], "F_1/TX_1": [3, 4]},
    ),
    "Walmart": (
        "Store,Dept,Date,Weekly_Sales,IsHoliday|1,1,2024-01-05,1.5,FALSE|1,1,2024-01-12,2,TRUE|"
        "1,2,2024-01-05,3,FALSE|2,1,2024-01-12,4,TRUE",
        {},
        {"1/1": [1.5, 2], "1/2": [3, 0], "2/1": [0, 4]},
    ),
    "Favorita by family": (
        f"id,date,store_nbr,family,sales,onpromotion|0,{A},1,EGGS,1,0|1,{A},1,BEAUTY,2,0|"
        f"2,{A},2,EGGS,3,1|3,{B},1,EGGS,4,0",
        {},
        {"1/EGGS": [1, 4], "1/BEAUTY": [2, 0], "2/EGGS": [3, 0]},
    ),
    "ERPNext stock ledger": (
        "Date,Item,Item Name,Stock UOM,In Qty,Out Qty,Balance Qty,Warehouse,Voucher Type,Voucher #|"
        f"{A} 09:00:00,N1,Nut,Nos,50,0,50,Main,Purchase Receipt,PR-1|"
        f"{A} 11:00:00,N1,Nut,Nos,0,-4,46,Main,Delivery Note,DN-1|"
        f"{B} 11:00:00,N1,Nut,Nos,0,-6,40,Main,Delivery Note,DN-2",
        {},
        {"N1": [4, 6]},
    ),
    "Odoo order lines": (
        "Order Reference,Order Date,Customer,Order Lines/Product,Order Lines/Quantity|"
        f"S01,{A} 09:00:00,Ann,[D1] Desk,2|,,,[L1] Lamp,5|S02,{B} 09:00:00,Bo,[D1] Desk,1",
        {},
        {"[D1] Desk": [2, 1], "[L1] Lamp": [5, 0]},
    ),
    "Odoo moves": (
        f"Date,Reference,Product,From,To,Quantity|{A},WH/IN/1,Desk,Partners/Vendors,WH/Stock,50|"
        f"{A},WH/OUT/1,Desk,WH/Stock,Partners/Customers,2",
        {"where": "To=Partners/Customers"},
        {"Desk": [2]},
    ),
    "Rossmann": (
        "Store,DayOfWeek,Date,Sales,Customers,Open,Promo,StateHoliday,SchoolHoliday|"
        f"1,2,{B},20,4,1,0,0,0|2,2,{B},40,7,1,0,0,0|1,1,{A},10,2,1,1,0,0|2,1,{A},30,5,1,1,a,0",
        {},
        {"1": [10, 20], "2": [30, 40]},
    ),
    "Genpact meals": (
        "id,week,center_id,meal_id,checkout_price,base_price,homepage_featured,num_orders|"
        "7,1,5,80,9.5,9.9,0,1|3,1,5,81,8.5,8.9,0,2|9,1,6,80,9.5,9.9,1,3|4,2,5,80,9.1,9.9,0,4",
        {},
        {"5/80": [1, 4], "5/81": [2, 0], "6/80": [3, 0]},
    ),
    "Historical product demand": (
        "Product_Code,Warehouse,Product_Category,Date,Order_Demand|P_1,W_A,C_1,2024/1/15,10 |"
        "P_1,W_B,C_1,2024/1/15,20 |P_1,W_A,C_1,2024/1/15,(4)|P_1,W_B,C_1,NA,5 ",
        {},
        {"P_1/W_A": [6], "P_1/W_B": [20]},
    ),
    "1C future sales": (
        "date,date_block_num,shop_id,item_id,item_price,item_cnt_day|02.01.2024,0,5,70,99.0,1.0|"
        "03.01.2024,0,6,70,99.0,2.0",
        {},
        {"5/70": [1, 0], "6/70": [0, 2]},
    ),
    "Bimbo": (
        "Semana,Agencia_ID,Canal_ID,Ruta_SAK,Cliente_ID,Producto_ID,Venta_uni_hoy,Venta_hoy,"
        "Demanda_uni_equil|3,11,7,30,1,50,2,9.5,1|3,11,7,30,2,50,2,9.5,2|4,12,7,31,3,50,4,19,4",
        {},
        {"11/50": [3, 0], "12/50": [0, 4]},
    ),
    "Montgomery County liquor": (
        "YEAR,MONTH,SUPPLIER,ITEM CODE,ITEM DESCRIPTION,ITEM TYPE,RETAIL SALES,RETAIL TRANSFERS,"
        "WAREHOUSE SALES|2023,12,Acme,105,Red,WINE,1.5,0,2|2024,1,Acme,105,Red,WINE,2.5,1,3",
        {"quantity_column": "RETAIL SALES"},
        {"105": [1.5, 2.5]},
    ),
    "Iowa liquor": (
        "Invoice/Item Number,Date,Store Number,Store Name,Item Number,Item Description,Pack,"
        "Bottles Sold,Sale (Dollars),Volume Sold (Liters)|"
        "I-1,01/15/2024,21,Ace,380,Gin,12,6,60.5,4.5|I-2,01/16/2024,22,Bee,380,Gin,12,2,20.2,1.5",
        {},
        {"21/380": [6, 0], "22/380": [0, 2]},
    ),
    "Superstore": (
        "Row ID,Order ID,Order Date,Ship Date,Customer ID,Region,Product ID,Category,Sales,"
        "Quantity|1,O-1,1/15/2024,1/19/2024,C1,West,F-1,Desks,80.5,2|"
        "2,O-2,1/16/2024,1/18/2024,C2,East,F-1,Desks,40,1",
        {"date_column": "Order Date"},
        {"F-1": [2, 1]},
    ),
    "UCI weekly sales": (
        "Product_Code,W0,W1,MIN,MAX,Normalized 0,Normalized 1|P1,3,5,3,5,0,1|P2,8,2,2,8,1,0",
        {},
        {"P1": [3, 5], "P2": [8, 2]},
    ),
    "Retail store inventory": (
        "Date,Store ID,Product ID,Category,Region,Inventory Level,Units Sold,Units Ordered,"
        f"Demand Forecast,Price|{A},S1,P1,Toys,North,90,12,50,13.5,3.5|"
        f"{A},S2,P1,Food,West,70,7,20,6.5,3",
        {},
        {"S1/P1": [12], "S2/P1": [7]},
    ),
    "FreshRetailNet": (
        "city_id,store_id,first_category_id,product_id,dt,sale_amount,stock_hour6_22_cnt,discount|"
        f"0,1,5,38,{A},0.5,0,1|0,2,5,38,{A},0.7,0,0.9",
        {"quantity_column": "sale_amount"},
        {"1/38": [0.5], "2/38": [0.7]},
    ),
    "VN1": (
        "Client,Warehouse,Product,2024-01-15,2024-01-22|0,1,367,1,2|1,1,367,3,4|1,2,367,5,6",
        {},
        {"0/1/367": [1, 2], "1/1/367": [3, 4], "1/2/367": [5, 6]},
    ),
    "H&M transactions": (
        f"t_dat,customer_id,article_id,price,sales_channel_id|{A},c1,0663,0.05,2|"
        f"{A},c1,0663,0.05,2|{B},c2,0541,0.03,1",
        {"quantity_column": "none"},
        {"0663": [2, 0], "0541": [0, 1]},
    ),
    "JanataHack demand": (
        "record_ID,week,store_id,sku_id,total_price,is_featured_sku,units_sold|"
        "1,15/01/24,80,216,9.5,0,20|2,15/01/24,81,216,9.5,0,30|3,22/01/24,80,216,9.5,1,40",
        {},
        {"80/216": [20, 40], "81/216": [30, 0]},
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read_or_refused_with_the_flag_that_reads_it(name):
    text, options, right = LAYOUTS[name]
    text = text.replace("|", "\n")
    for option in options:
        with pytest.raises(ValueError, match="--" + option.replace("_", "-")):
            fastsel.read_demand(io.StringIO(text))
    with warnings.catch_warnings(action="ignore"):
        table = fastsel.read_demand(io.StringIO(text), **options)
    assert dict(zip(table.items.tolist(), table.demand.tolist(), strict=True)) == right
